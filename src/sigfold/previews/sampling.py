"""Which files of a large folder are tried, so that a preview takes about a minute and not all night."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path

from sigfold.formats.catalogue import SUFFIXES
from sigfold.pipeline.files import paths

MOST_FILES, MOST_BYTES = 100, 100_000_000


def kind_of(path: Path) -> str:
    """The suffix of a file, or of the file that an archive or a gzip file holds."""
    return Path(path.name.lower().removesuffix(paths.SUFFIX).removesuffix(".gz")).suffix


def _spread(count: int) -> Iterator[int]:
    """All the numbers below `count`, in an order of which every beginning is evenly spread (van der Corput 1935)."""
    bits = (count - 1).bit_length()
    places = (int(f"{number:0{bits}b}"[::-1], 2) * count >> bits for number in range(1 << bits))
    return iter(dict.fromkeys(places))


def sample(sizes: Mapping[Path, int]) -> set[Path]:
    """All the files if they are few and small. Otherwise some of each kind, from all over the folder."""
    kinds: dict[str, list[Path]] = {}
    for path in sizes:
        kinds.setdefault(kind_of(path), []).append(path)
    # Recordings come first, since no target applies to the other files.
    recordings = [files for kind, files in kinds.items() if kind in SUFFIXES]
    others = [files for kind, files in kinds.items() if kind not in SUFFIXES]
    chosen: set[Path] = set()
    room = MOST_BYTES
    for path in (*_in_turn(recordings), *_in_turn(others)):
        if len(chosen) < MOST_FILES and sizes[path] <= room:
            chosen.add(path)
            room -= sizes[path]
    # The kind that takes the most room is tried even if its files are too large.
    main = max(recordings or others, key=lambda files: sum(sizes[path] for path in files), default=[])
    if main and not chosen.intersection(main):
        chosen.add(min(main, key=sizes.__getitem__))
    return chosen


def _in_turn(kinds: Sequence[Sequence[Path]]) -> Iterator[Path]:
    for round_ in zip_longest(*([files[at] for at in _spread(len(files))] for files in kinds)):
        yield from filter(None, round_)


def extrapolated(tried: Mapping[Path, tuple[int, int]], untried: Mapping[Path, int]) -> int:
    """What the untried files would come to, if each shrank as those of its kind did, or else not at all.

    `tried` has the size of each before and after.
    """
    before: dict[str, int] = {}
    after: dict[str, int] = {}
    for path, sizes in tried.items():
        kind = kind_of(path)
        before[kind], after[kind] = before.get(kind, 0) + sizes[0], after.get(kind, 0) + sizes[1]
    ratios = {kind: after[kind] / size for kind, size in before.items() if size}
    return round(sum(size * ratios.get(kind_of(path), 1) for path, size in untried.items()))
