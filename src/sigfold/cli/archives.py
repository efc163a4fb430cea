"""The commands that make, restore and check archives."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sigfold.cli import flags
from sigfold.cli.printing import complain, finish, say, say_json
from sigfold.cli.reports import say_distortions, say_exact, say_summary, sizes
from sigfold.errors import SigfoldError
from sigfold.formats.export import EXPORT_FORMATS
from sigfold.pipeline.execution.options import RunOptions
from sigfold.terminal import counted

if TYPE_CHECKING:
    from sigfold.pipeline.request.request import Request


@click.command()
@flags.paths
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
    """
    from sigfold.pipeline.api.compress import compress_paths

    batch = compress_paths(paths, output, request, overwrite, RunOptions(jobs=jobs, scheduler=scheduler, quiet=quiet))
    single = len(paths) == 1 and not paths[0].is_dir()
    if as_json and not (single and batch.failures):
        say_json(batch.reports[0].as_dict() if single else batch.as_dict())
    elif not quiet:
        for report in batch:
            if single or not report.skipped:
                state = "already there, " if report.skipped else ""
                say(f"{report.archive}: {state}{sizes(report)}")
                if single:
                    say_distortions(report)
                else:
                    say_exact(report)
        if not single:
            say_summary(batch.reports, len(batch.failures))
    return finish(batch.all_warnings(), batch.failures, len(batch))


@click.command()
@flags.paths
@click.option("-o", "--output", type=flags.PATH, default=".", metavar="DIR", help="The folder (default: this one).")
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

    Files get their original names and format, unless --to names another.
    """
    from sigfold.pipeline.api.decompress import Restored, RestoreOptions, decompress_paths
    from sigfold.pipeline.request.selection import Selection

    names = [name.strip() for each in channels for name in each.split(",")]
    how = RestoreOptions(to, Selection(names or None, start, stop, fs), salvage, overwrite)
    results = decompress_paths(paths, output, how, RunOptions(jobs=jobs, quiet=quiet))
    restored = [result for result in results if isinstance(result, Restored)]
    for result in restored:
        if quiet or not result.files:
            continue
        for path in result.files:
            say(path)
        if result.lossy:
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

    batch = verify_paths(paths, against, RunOptions(jobs=jobs, quiet=quiet))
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
