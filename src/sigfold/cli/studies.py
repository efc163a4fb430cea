"""The commands that run studies, and the one that shows a recording as images."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sigfold.cli import flags
from sigfold.cli.printing import complain, say
from sigfold.errors import UsageError
from sigfold.formats.hints import Hints
from sigfold.pipeline.request.target import TARGET_OPTIONS, Target, TargetOption
from sigfold.terminal import counted

if TYPE_CHECKING:
    from sigfold.contracts import Effort
    from sigfold.study.measures.clinical import SignalKind
    from sigfold.study.plan import StudyPlan, Values


def _words(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
    return [word.strip() for each in given for word in each.split(",")] or None


def _numbers(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> list[float] | None:
    try:
        return [float(word) for word in _words(context, parameter, given) or ()] or None
    except ValueError:
        raise click.BadParameter(f"'{','.join(given)}' is no list of numbers, such as 2,5,10") from None


def _names(flag: str, help: str) -> flags.Flag:
    return click.option(flag, multiple=True, callback=_words, metavar="A,B", help=help)


def _target_flag(option: TargetOption) -> flags.Flag:
    flag = "--" + option.name.replace("_", "-")
    if option.kind == "scope":
        return click.option(flag, type=float, metavar=option.metavar, help=option.help)
    return click.option(flag, multiple=True, callback=_numbers, metavar=f"{option.metavar},...", help=option.help)


_inputs = flags.together(
    flags.paths,
    click.option(
        "-o", "--output", required=True, type=flags.PATH, metavar="DIR", help="The study's folder, where it resumes."
    ),
)

_part = flags.together(
    _names("--channels", "Only these, by label or index from 0."),
    click.option("--start", type=float, metavar="S", help="Only from this second."),
    click.option("--stop", type=float, metavar="S", help="Only up to this second."),
)

_conditions = flags.together(
    *map(_target_flag, TARGET_OPTIONS),
    click.option("--lossless", is_flag=True, help="Run without loss: alone, or beside the targets given."),
    flags.effort,
    click.option(
        "--signal",
        type=click.Choice(["auto", "emg", "ecg", "other"]),
        default="auto",
        help="Which clinical measures apply (default: told from each channel).",
    ),
    _part,
    flags.format_options,
    flags.together(flags.jobs, flags.scheduler, flags.overwrite, flags.quiet),
)


@click.command()
@_inputs
@_names("--methods", "Such as hevc,similarity+hevc,auto.")
@click.option("--reference", metavar="M", help="The method that the others are held against (default: the first).")
@_conditions
def compare(methods: list[str] | None, reference: str | None, **keywords: Any) -> int:
    """Compare methods on recordings, and write a report.

    By default, JPEG 2000, H.264 and HEVC, each plain, with percent-difference and with similarity, and mmp-bio, mmp and
    auto; at --cf 75,80,85,90, or at the same bits a sample if the resolution is not stated.
    """
    from sigfold.study.plan import plan_comparison

    return _study(partial(plan_comparison, methods, reference), **keywords)


@click.command()
@_inputs
@_names("--codecs", "Default: jpeg2000,h264,hevc.")
@_names("--segmenters", "Default: square,fixed:length=32,similarity.")
@_names("--orderings", "Or none. Default: correlation,percent-difference,variance. random joins as the control.")
@click.option("--sweep", multiple=True, metavar="PART:OPTION=A,B", help="Try these values. May be repeated.")
@_conditions
def ablate(
    codecs: list[str] | None,
    segmenters: list[str] | None,
    orderings: list[str] | None,
    sweep: tuple[str, ...],
    **keywords: Any,
) -> int:
    """Measure what each preprocessing step gains, and write a report.

    Every segmenter and ordering is held against the plain square fold, for each codec; by default at --cf 85, and with
    a sweep of the segment length. Given alone, --sweep runs nothing else.
    """
    from sigfold.study.plan import plan_ablation

    return _study(partial(plan_ablation, codecs, segmenters, orderings, sweep or None), **keywords)


def _study(
    make_plan: Callable[[Sequence[Target]], "StudyPlan"],
    *,
    paths: Sequence[Path],
    output: Path,
    window: float | None,
    lossless: bool,
    effort: "Effort",
    signal: "SignalKind",
    channels: list[str] | None,
    start: float | None,
    stop: float | None,
    hints: Hints,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    quiet: bool,
    **values: "Values",
) -> int:
    from sigfold.pipeline.execution.options import RunOptions
    from sigfold.study.inputs import ReadOptions
    from sigfold.study.plan import list_targets
    from sigfold.study.runner import run_study

    plan = make_plan(list_targets(window, lossless, **values))
    reading = ReadOptions(hints, None if channels is None else tuple(channels), start, stop, signal)
    results = run_study(
        plan, paths, reading, effort, RunOptions(jobs=jobs, scheduler=scheduler, quiet=quiet), output, overwrite
    )
    if not quiet:
        for line in str(results).splitlines():
            say(line)
        runs = len(results.recordings) * len(results.methods) * len(results.targets)
        earlier = f", {results.reused:,} of them done before" if results.reused else ""
        say()
        say(f"{counted(runs, 'run')}{earlier}: {output / 'report.html'}")
    for failure in results.failures:
        complain(failure)
    return int(bool(results.failures))


@click.command()
@click.argument("archive", type=flags.PATH, metavar="PATH")
@click.option("-o", "--output", type=flags.PATH, required=True, metavar="DIR", help="The folder to write into.")
@click.option("--method", metavar="M", help="One with a fold (default: square+percent-difference+hevc).")
@flags.together(flags.target, flags.effort, _part, flags.format_options, flags.overwrite, flags.quiet)
def images(
    archive: Path,
    output: Path,
    method: str | None,
    target: Target,
    effort: "Effort",
    channels: list[str] | None,
    start: float | None,
    stop: float | None,
    hints: Hints,
    overwrite: bool,
    quiet: bool,
) -> None:
    """Show an archive or a recording as images.

    Draws the stages from signal to error, and writes each matrix as NPY, PNG and its standard stream, with an index
    that says how to unfold them. A recording is first coded in memory, with the method and the target.
    """
    from sigfold.pipeline.request.request import Request, parse_method
    from sigfold.study.images.export import export_images
    from sigfold.study.inputs import ReadOptions

    if method == "auto":
        raise UsageError("auto makes no image; name a method with a fold, such as similarity+hevc")
    request = Request(target, parse_method(method) if method else None, effort)
    reading = ReadOptions(hints, None if channels is None else tuple(channels), start, stop, "other")
    for path in export_images(archive, output, request, reading, overwrite):
        if not quiet:
            say(path)
