"""What a study is given: files, folders, arrays and recordings, each with a name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigfold import formats
from sigfold.errors import SigfoldError, UsageError
from sigfold.formats.hints import Hints
from sigfold.formats.shared.axis import time_axis
from sigfold.pipeline.api.arrays import checked_array
from sigfold.pipeline.files.folders import Tree, plan
from sigfold.pipeline.files.paths import AnyPath
from sigfold.pipeline.files.reading import is_archive
from sigfold.recording import Channel, Recording
from sigfold.study.cache import is_study_folder

AnyInput = AnyPath | Recording | NDArray[Any]
Inputs = AnyInput | Iterable[AnyInput] | Mapping[str, AnyInput]
Source = Path | Recording

_TEXT_ABOUT_DATA = ("readme", "license", "licence", "sha256sums", "md5sums", "records", "annotators", "changes")


class Sources(NamedTuple):
    by_name: dict[str, Source]
    in_folders: set[str]
    """The names of those that were found in a folder, and not given one by one."""
    failures: list[SigfoldError]
    """Of folders."""


def named_sources(inputs: Inputs, hints: Hints) -> Sources:
    """What is in memory is numbered, unless a key names it."""
    if isinstance(inputs, Mapping):
        return Sources({str(name): _source(each, hints) for name, each in inputs.items()}, set(), [])
    one = isinstance(inputs, str | os.PathLike | Recording) or hasattr(inputs, "__array__")
    several: Iterable[Any] = inputs if isinstance(inputs, Iterable) and not one else [inputs]
    sources = [_source(each, hints) for each in several]
    paths = [each for each in sources if isinstance(each, Path)]
    files, failures = _find_recordings(paths, hints)
    in_folders = {name for name, path in files.items() if not set(path.parents).isdisjoint(paths)}
    numbered = {f"recording {at}": each for at, each in enumerate(sources, 1) if isinstance(each, Recording)}
    return Sources({**files, **numbered}, in_folders, failures)


def _source(given: object, hints: Hints) -> Source:
    if isinstance(given, str | os.PathLike):
        return Path(os.path.abspath(given))
    if isinstance(given, Recording):
        return given
    if not hasattr(given, "__array__") or not np.ndim(given):
        raise UsageError(
            f"a study takes paths, NumPy arrays and Recordings, or a list of them; not {type(given).__name__}"
        )
    array = checked_array(given)
    rows = np.moveaxis(array, time_axis(array.shape, hints.axis, lossy=True), -1)
    return Recording([Channel(rows[index]) for index in np.ndindex(rows.shape[:-1])])


def _find_recordings(paths: Sequence[Path], hints: Hints) -> tuple[dict[str, Path], list[SigfoldError]]:
    """Each recording once, named by its path below the folder that holds them all; and the folders that fail."""
    found: dict[str, Path] = {}
    failures = []
    for path in paths:
        members = [path]
        if path.is_dir():
            tree = Tree.walk(path)
            failures += tree.failures
            studies = [folder for folder in tree.folders[1:] if is_study_folder(folder)]
            listed = (each for given, _ in plan(tree, path) for each in (given.path, *given.sharing))
            members = [
                each for each in listed if not any(map(each.is_relative_to, studies)) and _may_be_recording(each, hints)
            ]
            if not members:
                failures.append(SigfoldError(f"{path}: it holds no recording that sigfold reads"))
        for member in members:
            with suppress(SigfoldError, OSError):  # Reading it will name the fault.
                member = formats.resolve(member)
            found.setdefault(os.path.realpath(member), Path(os.path.abspath(member)))
    try:
        root = os.path.commonpath([path.parent for path in found.values()])
    except ValueError:  # There are none, or they are on several drives.
        return {path.as_posix(): path for path in found.values()}, failures
    return {path.relative_to(root).as_posix(): path for path in found.values()}, failures


def _may_be_recording(path: Path, hints: Hints) -> bool:
    if path.name.startswith(".") or (path.stem.lower() in _TEXT_ABOUT_DATA and path.suffix in ("", ".txt", ".md")):
        return False
    try:
        return not path.is_dir() and (
            path.suffix.lower() in (".edf", ".bdf", ".hea", ".npy")
            or is_archive(path)
            or bool(formats.identify(path, hints, named=False))
        )
    except (SigfoldError, OSError):
        return True
