"""`decompress`: archives back to their own files, or out to another format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sigfold.errors import SigfoldError, warn
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.api.restoring import Restored, RestoreJob, RestoreOptions
from sigfold.pipeline.execution.batch import raise_failures, run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import progress_bar
from sigfold.pipeline.files import names
from sigfold.pipeline.files.claims import claims_of, find_clashes, separate_by_case
from sigfold.pipeline.files.folders import Mirror, Tree, limit_on
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.request.selection import Selection


@with_keywords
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
    """Restore archives to their original names and format, or convert them to another.

    A folder that was restored in part is finished by a second call. With many inputs, one that fails lets the rest
    finish, and is then raised.

    Args:
        source: An archive, a folder of them, or a list of either.
        output: The folder to write into. By default, the current one.
        to: A format to write in place of the original: "edf", "bdf", "wfdb", "csv" or "npy". The next four
            keywords need it.
        {selection}
        fs: The sampling rate in Hz, where the archive states none.
        salvage: Recover what is intact in an archive that is damaged past repair. NAME.gaps.txt lists the rest.
        overwrite: Replace files that exist.
        {jobs}
        {quiet}

    Returns:
        The files that were written.

    Raises:
        CorruptArchiveError: An archive is damaged past repair; or, with `salvage`, nothing of it is left.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16")
        >>> np.save("wave.npy", x)
        >>> archive = sigfold.compress("wave.npy", fs=1000).archive
        >>> np.array_equal(np.load(sigfold.decompress(archive, "back")[0]), x)
        True
        >>> [path.name for path in sigfold.decompress(archive, "back", to="csv", start=1, stop=2)]
        ['wave.csv']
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
