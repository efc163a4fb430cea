"""Before any archive is written: what goes into each, what it is called, and what the user should hear first."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sigfold import formats
from sigfold.analysis.decisions import matching
from sigfold.buffers.spool import Spool
from sigfold.errors import UsageError
from sigfold.pipeline.files.folders import Mirror, Tree, group_files, plan
from sigfold.pipeline.files.names import real
from sigfold.pipeline.files.paths import SUFFIX, AnyPath
from sigfold.pipeline.files.sources import Input, is_link
from sigfold.pipeline.request.request import Request


@dataclass
class ArchivePlan:
    archives: list[tuple[Input, Path]] = field(default_factory=list)
    mirrors: list[Mirror] = field(default_factory=list)


def plan_archives(paths: Sequence[Path], output: AnyPath | None) -> ArchivePlan:
    planned, alone = ArchivePlan(), len(paths) == 1
    for path in _resolved(paths):
        if path.is_dir():
            folder = _mirror_of(path, output, alone)
            tree = Tree.walk(path, without=folder)
            planned.mirrors.append(Mirror(tree, folder))
            planned.archives += plan(tree, folder)
        else:
            planned.archives.append((Input(path), _archive_of(path, output, alone)))
    claimed: dict[Path, Path] = {}
    for given, archive in planned.archives:
        other = claimed.setdefault(real(archive), given.path)
        if other is not given.path:
            raise UsageError(f"{other} and {given.path} would both become {archive}; compress them apart")
    return planned


def inputs_of(paths: Sequence[Path]) -> list[Input]:
    """The recordings and other files that these paths name or hold, as `compress` groups them."""
    inputs = []
    for path in _resolved(paths):
        inputs += group_files(Tree.walk(path).files) if path.is_dir() else [Input(path)]
    return inputs


def unmatched_names(inputs: Iterable[Input], request: Request) -> list[str]:
    """A warning for each name in `exact` or `lossy` that no recording of a folder has.

    Recordings are read only until every name is found. A file that is named itself refuses a wrong name instead.
    """
    found_in_folders = [given for given in inputs if given.in_folder]
    missing = [(name, "to keep exact") for name in request.exact] + [
        (name, "to code lossily") for name in request.lossy
    ]
    for given in found_in_folders:
        if not missing:
            break
        if given.whole or is_link(given):
            continue
        # Whatever goes wrong with a file will be reported by its own job.
        with suppress(Exception), Spool() as spool:
            if name := formats.identify(given.path, request.hints, named=False):
                tracks = formats.split(given.path, name, request.hints, spool, sharing=given.sharing).tracks
                missing = [each for each in missing if not matching(tracks, each[0])]
    return [f"no recording has a channel '{name}' {purpose}" for name, purpose in missing if found_in_folders]


def _resolved(paths: Sequence[Path]) -> list[Path]:
    return list(dict.fromkeys(path if path.is_dir() else formats.resolve(path) for path in paths))


def _archive_of(path: Path, output: AnyPath | None, alone: bool) -> Path:
    if output is None:
        return path.with_name(path.name + SUFFIX)
    is_folder = not alone or os.fspath(output).endswith(("/", os.sep)) or os.path.isdir(output)
    return Path(output, path.name + SUFFIX) if is_folder else Path(output)


def _mirror_of(path: Path, output: AnyPath | None, alone: bool) -> Path:
    source = path.resolve()
    if output is None:
        folder = source.parent / (source.name + SUFFIX)
    else:
        folder = Path(output) if alone else Path(output, source.name)
    if source.is_relative_to(folder.resolve()):
        raise UsageError(f"the archives of {path} need a folder of their own, and {folder} holds its files")
    return folder
