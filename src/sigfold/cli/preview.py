"""The command that shows what a target would do."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sigfold.cli import flags
from sigfold.cli.printing import finish, say
from sigfold.pipeline.execution.options import RunOptions

if TYPE_CHECKING:
    from sigfold.pipeline.request.request import Request


@click.command()
@flags.paths
@click.option(
    "-o", "--output", type=flags.PATH, default="preview.html", metavar="PAGE", help="The page (default: preview.html)."
)
@flags.request
@click.option("--against", type=flags.PATH, metavar="ORIGINAL", help="PATH is an archive of this file or folder.")
@click.option("--complete", is_flag=True, help="Try every file of a large folder, and not a sample.")
@flags.together(flags.jobs, flags.overwrite, flags.quiet)
def preview(
    paths: tuple[Path, ...],
    output: Path,
    request: "Request",
    against: Path | None,
    complete: bool,
    jobs: int | None,
    overwrite: bool,
    quiet: bool,
) -> int:
    """Show what a target would do, on a web page.

    It takes the flags of compress and writes no archive. The page says which channels would change and why, gives the
    size to expect, and draws the channels that fare worst.
    """
    from sigfold.previews.calls import preview_paths

    found = preview_paths(paths, output, request, against, complete, overwrite, RunOptions(jobs=jobs, quiet=quiet))
    if not quiet:
        for line in (*found.summary.splitlines(), f"The page is {output}"):
            say(line)
    return finish((), found.failures, len(found.reports))
