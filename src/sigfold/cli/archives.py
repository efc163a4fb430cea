"""The commands that make, restore and check archives."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sigfold.cli import flags
from sigfold.cli.pipes import PIPE, Pipes
from sigfold.cli.printing import complain, finish, say, say_blocks, say_json
from sigfold.errors import CorruptArchiveError, UsageError
from sigfold.formats.export import EXPORT_FORMATS
from sigfold.pipeline.execution.options import RunOptions
from sigfold.terminal import counted

if TYPE_CHECKING:
    from sigfold.pipeline.api.report_text import Block
    from sigfold.pipeline.api.reports import Batch
    from sigfold.pipeline.request.request import Request


@click.command()
@flags.paths_or_pipe
@click.option("-o", "--output", metavar="OUT", help="The archive, or their folder (default: beside each input).")
@flags.request
@flags.together(flags.jobs, flags.scheduler, flags.overwrite, flags.quiet, flags.as_json)
def compress(
    paths: tuple[Path, ...],
    output: str | None,
    request: "Request",
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    quiet: bool,
    as_json: bool,
) -> int:
    """Archive recordings, or whole folders.

    With no target nothing is lost, and decompress gives back the same bytes. The input is never changed.
    A PATH of - is standard input, and -o - is standard output.
    """
    from sigfold.pipeline.api.compress import compress_paths
    from sigfold.pipeline.files.paths import SUFFIX

    single = len(paths) == 1 and not paths[0].is_dir()
    if PIPE in paths and output is None:
        raise UsageError("standard input has no name, so its archive needs one: give -o, such as -o night.edf.sigf")
    if output == "-" and as_json:
        raise UsageError("-o - and --json both need standard output")
    with Pipes() as pipes:
        # An archive holds its file's name. For a pipe, that is the archive's own less the suffix.
        name = Path(output).name.removesuffix(SUFFIX) if output and output.endswith(SUFFIX) else ""
        destination = pipes.output_folder(paths, binary=True) if output == "-" else output
        inputs = pipes.inputs(paths, name or "stdin")
        run = RunOptions(jobs=jobs, scheduler=scheduler, quiet=quiet)
        if scheduler and (output == "-" or PIPE in paths):
            raise UsageError("the workers of a scheduler cannot reach a pipe; name a file")
        batch = compress_paths(inputs, destination, request, overwrite, run)
        if output == "-" and batch.reports and batch.reports[0].archive:
            pipes.send([batch.reports[0].archive])
        if as_json and not (single and batch.failures):
            say_json(batch.reports[0].as_dict() if single else batch.as_dict())
        elif not quiet:
            say_blocks(_compressed(batch, single), err=output == "-")
        return finish((message for report in batch for message in report.warnings), batch.failures, len(batch))


def _compressed(batch: "Batch", single: bool) -> list["Block"]:
    from sigfold.pipeline.api import report_text

    if single:
        return [block for report in batch for block in report_text.report_blocks(report)]
    written = [report for report in batch if not report.skipped]
    blocks: list[Block] = [
        line for each in written for line in (report_text.headline(each), *report_text.kept_exact(each))
    ]
    counts = f"{counted(len(written), 'archive')} written, {len(batch) - len(written):,} already there"
    return [*blocks, *report_text.batch_blocks(batch), f"{counts}, {len(batch.failures):,} failed"]


@click.command()
@flags.paths_or_pipe
@click.option(
    "-o", "--output", type=flags.PATH_OR_PIPE, default=".", metavar="DIR", help="The folder (default: this one)."
)
@click.option("--to", type=click.Choice(EXPORT_FORMATS), help="Write this format, not the original.")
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

    Files get their original names and format, unless --to names another. A PATH of - is standard input, and -o - is
    standard output.
    """
    from sigfold.pipeline.api.decompress import decompress_paths
    from sigfold.pipeline.api.restoring import RestoreOptions
    from sigfold.pipeline.request.selection import Selection

    names = [name.strip() for each in channels for name in each.split(",")]
    how = RestoreOptions(to, Selection(names or None, start, stop, fs), salvage, overwrite)
    with Pipes() as pipes:
        folder = pipes.output_folder(paths, binary=to != "csv") if output == PIPE else output
        done = decompress_paths(pipes.inputs(paths), folder, how, RunOptions(jobs=jobs, quiet=quiet))
        for each in done.restored:
            if output == PIPE:
                pipes.send(each.files)
            elif not quiet:
                say_blocks([str(path) for path in each.files])
            if each.lossy and not quiet:
                complain(f"{each.archive} is lossy ({each.lossy}), so these samples are not the original ones", "note")
        return finish(done.warnings, done.failures, len(done.restored))


@click.command()
@flags.paths_or_pipe
@click.option("--against", type=flags.PATH, metavar="ORIGINAL", help="Also hold it against this file or folder.")
@flags.together(flags.jobs, flags.quiet, flags.as_json)
def verify(paths: tuple[Path, ...], against: Path | None, jobs: int | None, quiet: bool, as_json: bool) -> int:
    """Check that archives are whole, and name any damage.

    Each archive is sound, repairable, or damaged past repair. Any damage gives the exit status 1.
    """
    from sigfold.pipeline.api.verify import verify_paths

    single = len(paths) == 1 and not paths[0].is_dir()
    with Pipes() as pipes:
        batch = verify_paths(pipes.inputs(paths), against, RunOptions(jobs=jobs, quiet=quiet))
        damaged = [
            {"archive": str(each.path), "verdict": "repairable" if each.repairable else "lost", "reason": each.reason}
            for each in batch.failures
            if isinstance(each, CorruptArchiveError)
        ]
        sound = [{**report.as_dict(), "verdict": "sound"} for report in batch] if as_json else []
        if as_json and not single:
            say_json({**batch.as_dict(), "archives": sound, "damaged": damaged})
        elif as_json and (sound or damaged):
            say_json([*sound, *damaged][0])
        elif not (quiet or as_json):
            say_blocks(_verified(batch, single, measured=bool(against)))
        return finish(batch.warnings, batch.failures, len(batch))


def _verified(batch: "Batch", single: bool, measured: bool) -> list["Block"]:
    from sigfold.pipeline.api import report_text

    blocks: list[Block] = []
    for report in batch:
        lossless = "identical to the original" if measured else "lossless"
        blocks.append(f"{report.archive}: sound and intact, {lossless if report.lossless else 'lossy'}")
        if measured:
            blocks += report_text.distortion_blocks(report)
    if single:
        return blocks
    damaged = [each.repairable for each in batch.failures if isinstance(each, CorruptArchiveError)]
    summary = f"{counted(len(batch), 'archive')} intact, {len(batch.failures):,} failed"
    if damaged:
        summary += f" ({sum(damaged):,} repairable, {len(damaged) - sum(damaged):,} past repair)"
    return [*blocks, *report_text.worst_blocks(batch), summary]


@click.command()
@flags.paths
@flags.together(flags.jobs, flags.quiet)
def repair(paths: tuple[Path, ...], jobs: int | None, quiet: bool) -> int:
    """Mend damaged archives, or folders of them, in place.

    An archive is replaced only by the very bytes that were first written. One that is past repair is left as it is.
    """
    from sigfold.pipeline.api.repair import repair_paths

    batch = repair_paths(paths, RunOptions(jobs=jobs, quiet=quiet))
    single = len(paths) == 1 and not paths[0].is_dir()
    repaired = [report for report in batch if not report.skipped]
    if not quiet:
        for report in batch if single else repaired:
            say(f"{report.archive}: {'sound, and left as it is' if report.skipped else 'repaired'}")
        if not single:
            counts = f"{counted(len(repaired), 'archive')} repaired, {len(batch) - len(repaired):,} sound"
            say(f"{counts}, {len(batch.failures):,} failed")
    return finish(batch.warnings, batch.failures, len(batch))
