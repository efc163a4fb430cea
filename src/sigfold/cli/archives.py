"""The commands that make, restore and check archives."""

from pathlib import Path
from typing import Any

import click

from sigfold.cli import flags
from sigfold.cli.printing import complain, counted, finish, say, say_json
from sigfold.cli.reports import say_distortions, say_exact, say_summary, sizes
from sigfold.errors import SigfoldError


@click.command()
@flags.paths
@click.option("-o", "--output", metavar="OUT", help="The archive, or their folder (default: beside each input).")
@flags.targets
@click.option("--method", default="auto", metavar="M", help="Such as similarity+hevc; see `sigfold methods`.")
@flags.effort
@click.option("--exact", multiple=True, metavar="CHANNEL", help="Keep this channel exact. May be repeated.")
@flags.hints
@flags.together(flags.jobs, flags.scheduler, flags.overwrite, flags.quiet, flags.as_json)
def compress(
    paths: tuple[Path, ...],
    output: str | None,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    quiet: bool,
    as_json: bool,
    **keywords: Any,
) -> int:
    """Archive recordings, or whole folders.

    With no target nothing is lost, and decompress gives back the same bytes. The input is never changed.
    """
    from sigfold.pipeline.api.compress import compress_paths
    from sigfold.pipeline.request.request import Request

    batch = compress_paths(paths, output, Request.of(keywords), overwrite, jobs, None, scheduler, quiet)
    single = len(paths) == 1 and not paths[0].is_dir()
    if as_json and not (single and batch.failures):
        say_json(batch.reports[0].as_dict() if single else batch.as_dict())
    elif not quiet:
        for report in batch:
            if single or not report.skipped:
                say(f"{report.archive}: {'already there, ' * report.skipped}{sizes(report)}")
                (say_distortions if single else say_exact)(report)
        if not single:
            say_summary(batch.reports, len(batch.failures))
    return finish(batch.all_warnings(), batch.failures, len(batch))


@click.command()
@flags.paths
@click.option("-o", "--output", type=flags.PATH, default=".", metavar="DIR", help="The folder (default: this one).")
@click.option("--to", type=click.Choice(["edf", "wfdb", "csv", "npy"]), help="Write this format, not the original.")
@click.option("--channels", multiple=True, metavar="A,B", help="With --to: only these, by label or index from 0.")
@click.option("--start", type=float, metavar="S", help="With --to: from this second.")
@click.option("--stop", type=float, metavar="S", help="With --to: up to this second.")
@flags.fs
@click.option("--salvage", is_flag=True, help="Recover what is intact in a damaged archive, and mark the gaps.")
@flags.together(flags.jobs, flags.overwrite, flags.quiet)
def decompress(
    paths: tuple[Path, ...],
    output: Path,
    to: str | None,
    channels: tuple[str, ...],
    start: float | None,
    stop: float | None,
    fs: float | None,
    salvage: bool,
    jobs: int | None,
    overwrite: bool,
    quiet: bool,
) -> int:
    """Restore archives, or folders of them.

    Files get their original names and format, unless --to names another.
    """
    from sigfold.pipeline.api.decompress import Restored, Restoring, decompress_paths
    from sigfold.pipeline.request.selection import Selection

    names = [name.strip() for each in channels for name in each.split(",")]
    how = Restoring(to, Selection(names or None, start, stop, fs), salvage, overwrite)
    results = decompress_paths(paths, output, how, jobs, quiet)
    restored = [result for result in results if isinstance(result, Restored)]
    for result in () if quiet else restored:
        for path in result.files:
            say(path)
        if result.lossy and result.files:
            complain(f"{result.archive} is lossy ({result.lossy}), so these samples are not the original ones", "note")
    failures = [result for result in results if isinstance(result, SigfoldError)]
    return finish((message for result in restored for message in result.warnings), failures, len(restored))


@click.command()
@flags.paths
@click.option("--against", type=flags.PATH, metavar="ORIGINAL", help="Also hold it against this file or folder.")
@flags.together(flags.jobs, flags.quiet, flags.as_json)
def verify(paths: tuple[Path, ...], against: Path | None, jobs: int | None, quiet: bool, as_json: bool) -> int:
    """Check that archives are whole, and name any damage."""
    from sigfold.pipeline.api.verify import verify_paths

    batch = verify_paths(paths, against, jobs, quiet)
    single = len(paths) == 1 and not paths[0].is_dir()
    if as_json and not (single and batch.failures):
        say_json(batch.reports[0].as_dict() if single else batch.as_dict())
    elif not quiet:
        for report in batch:
            verdict = "identical to the original" if against else "lossless"
            say(f"{report.archive}: intact, {verdict if report.lossless else 'lossy'}")
            if against:
                say_distortions(report)
        if not single:
            say(f"{counted(len(batch), 'archive')} intact, {len(batch.failures):,} failed")
    return finish(batch.warnings, batch.failures, len(batch))
