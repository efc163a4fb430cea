"""`decompress`: archives back to their own files, or out to another format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sigfold.errors import SigfoldError, warn
from sigfold.pipeline.api.restoring import Restored, RestoreJob, RestoreOptions
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import progress_bar
from sigfold.pipeline.files import names
from sigfold.pipeline.files.claims import claims_of, find_clashes, separate_by_case
from sigfold.pipeline.files.folders import Mirror, Tree, limit_on
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.request.selection import Selection


def decompress(
    source: AnyPath | Iterable[AnyPath],
    output: AnyPath | None = None,
    *,
    to: str | None = None,
    channels: Sequence[str | int] | str | int | None = None,
    start: float | None = None,
    stop: float | None = None,
    fs: float | None = None,
    salvage: bool = False,
    overwrite: bool = False,
    jobs: int | None = None,
    quiet: bool = True,
) -> list[Path]:
    """Restore archives, or folders of them, into the folder `output`. Returns the files that were written.

    Files get their original names and format, unless `to` names another; `channels`, `start` and `stop` need `to`.
    With many inputs, one that fails lets the rest finish, and is then raised.
    """
    how = RestoreOptions(to, Selection(channels, start, stop, fs), salvage, overwrite)
    done = decompress_paths(listed(source), listed([output or "."])[0], how, RunOptions(jobs=jobs, quiet=quiet))
    for message in done.warnings:
        warn(message)
    raise_failures(done.failures, len(done.restored) + len(done.failures))
    return [path for each in done.restored for path in each.files]


@dataclass
class Decompressed:
    restored: list[Restored] = field(default_factory=list)
    failures: list[SigfoldError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def decompress_paths(paths: Sequence[Path], output: Path, how: RestoreOptions, run: RunOptions) -> Decompressed:
    """Like `decompress`, but failures and warnings are only returned."""
    done = Decompressed()
    mirrors: list[Mirror] = []
    # Each archive, with the folder that its files go into.
    places: dict[Path, Path] = {}
    named = set(paths)
    for path in dict.fromkeys(paths):
        if not path.is_dir():
            places[path] = output
            continue
        tree = Tree.walk(path, without=output)
        mirror = Mirror(tree, output if len(paths) == 1 else output / path.resolve().name)
        mirrors.append(mirror)
        places |= {each: tree.twin(each.parent, mirror.root) for each in tree.archives}
        done.failures += tree.failures
        done.warnings += [f"{each}: it is no archive, and is left out" for each in tree.files if each not in places]

    claims = []
    if mirrors or len(places) > 1:
        claims = [claim for archive, folder in places.items() for claim in claims_of(archive, folder, how.to)]
    folders = {each.tree.twin(folder, each.root): folder for each in mirrors for folder in each.tree.folders}
    clashes = find_clashes(claims, folders)
    if names.IGNORES_CASE:
        separate_by_case(claims, clashes)
    done.failures += clashes.failures
    done.warnings += clashes.warnings

    for mirror in mirrors:
        mirror.make({claim.path for claim in claims})
        done.failures += mirror.failures
    work = [
        RestoreJob(
            archive,
            output,
            folder,
            how,
            in_folder=archive not in named,
            limit=limit_on(folder / archive.name, mirrors),
            redirected=clashes.redirected.get(archive, {}),
        )
        for archive, folder in places.items()
    ]
    with progress_bar("decompressing", run.quiet) as progress:
        for result in run_jobs(work, run.jobs, None, progress):
            if isinstance(result, SigfoldError):
                done.failures.append(result)
            else:
                done.warnings += result.warnings
                if result.files:
                    done.restored.append(result)
    for mirror in mirrors:
        mirror.copy_times()
    return done
