"""Every segmenter, ordering and codec by name. Modules are imported only when a method names them."""

import importlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar

from sigfold.contracts import Coder, MatrixCodec, Ordering, Segmenter
from sigfold.errors import SigfoldError, UsageError, warn

Kind = Literal["segmenter", "ordering", "codec", "coder"]
PLUGIN_ID = 0
P = TypeVar("P", bound=type)


@dataclass(frozen=True)
class Entry:
    name: str
    kind: Kind
    id: int
    """What archives store, with the revision. Neither is ever reused. Plug-ins have id 0 and are stored by name."""
    revision: int
    source: str | type
    always_shown: tuple[str, ...] = ()
    """Options without which the name says too little, even at their defaults."""

    def load(self) -> Any:
        if isinstance(self.source, type):
            return self.source
        module, _, attribute = self.source.partition(":")
        return getattr(importlib.import_module(f"sigfold.{module}"), attribute)


# A new revision is a new line below the old one, which stays for the archives that name it.
BUILT_IN = (
    Entry("square", "segmenter", 1, 1, "preprocess.segmenters:Square"),
    Entry("fixed", "segmenter", 2, 1, "preprocess.segmenters:Fixed", always_shown=("length",)),
    Entry("similarity", "segmenter", 3, 1, "preprocess.segmenters:Similarity"),
    Entry("channels", "segmenter", 4, 1, "preprocess.segmenters:Channels"),
    Entry("beats", "segmenter", 5, 1, "preprocess.beats:Beats"),
    Entry("spectral", "segmenter", 6, 1, "preprocess.spectral:Spectral"),
    Entry("correlation", "ordering", 16, 1, "preprocess.orderings:Correlation"),
    Entry("percent-difference", "ordering", 17, 1, "preprocess.orderings:PercentDifference"),
    Entry("variance", "ordering", 18, 1, "preprocess.orderings:Variance"),
    Entry("random", "ordering", 19, 1, "preprocess.orderings:Random"),
    Entry("jpeg2000", "codec", 32, 1, "codecs.standard.jpeg2000:Jpeg2000"),
    Entry("h264", "codec", 33, 1, "codecs.standard.h264:H264"),
    Entry("hevc", "codec", 34, 1, "codecs.standard.hevc:Hevc"),
    Entry("mmp", "codec", 35, 1, "codecs.mmp.codec:Mmp"),
    Entry("jpegxl", "codec", 36, 1, "codecs.standard.jpegxl:JpegXl"),
    Entry("vvc", "codec", 37, 1, "codecs.standard.vvc:Vvc"),
    Entry("trellis", "codec", 38, 1, "codecs.trellis.matrix_codec:Trellis"),
    Entry("trellis", "codec", 38, 2, "codecs.trellis.matrix_codec:Trellis"),  # It only adds a layer.
    Entry("dct2d", "codec", 39, 1, "codecs.baselines.dct2d:Dct2d"),
    Entry("mmp-bio", "codec", 40, 1, "codecs.mmp.codec:MmpBio"),
    Entry("predict", "coder", 64, 1, "codecs.predict.coder:Predict"),
    Entry("predict", "coder", 64, 2, "codecs.predict.coder:Predict2"),
    Entry("dct-rdopt", "coder", 65, 1, "codecs.baselines.dct_rdopt:DctRdopt"),
    Entry("wavelet-rle", "coder", 66, 1, "codecs.baselines.wavelet_rle:WaveletRle"),
    Entry("dpcm", "coder", 67, 1, "codecs.baselines.classic:Dpcm"),
    Entry("multipulse", "coder", 68, 1, "codecs.baselines.classic:Multipulse"),
    Entry("celp", "coder", 69, 1, "codecs.baselines.classic:Celp"),
    Entry("dct-alloc", "coder", 70, 1, "codecs.baselines.classic:DctAlloc"),
    Entry("dwt-alloc", "coder", 71, 1, "codecs.baselines.classic:DwtAlloc"),
    Entry("acelp", "coder", 72, 1, "codecs.baselines.acelp:Acelp"),
)
_plugins: dict[tuple[str, int], Entry] = {}


def register(part: P, *, name: str | None = None, kind: Kind | None = None, revision: int | None = None) -> P:
    """Add a segmenter, an ordering or a codec of your own. Works as a decorator.

    The keywords default to the class's attributes of the same names.

    Args:
        part: A class that follows one of the protocols in `sigfold.contracts`.
        name: Its name in a method, of lower-case letters, digits, "-" and "_".
        kind: "segmenter", "ordering", "codec" or "coder". Only a coder needs to say so.
        revision: By default 1. Archives store the name and the revision, so raise the revision whenever old streams
            would decode differently, and keep the old class registered.

    Returns:
        The class.

    Example:
        >>> import numpy as np, sigfold
        >>> @sigfold.register
        ... class Peak:
        ...     name = "peak"
        ...
        ...     def order(self, matrix):
        ...         return np.argsort(np.abs(matrix).max(axis=0), kind="stable")
        >>> x = np.arange(1000) % 50
        >>> np.array_equal(sigfold.decode(sigfold.encode(x, method="square+peak+jpeg2000")), x)
        True
    """
    name = name or getattr(part, "name", "")
    revision = revision or int(getattr(part, "revision", 1))
    if not isinstance(part, type) or not re.fullmatch(r"[a-z][a-z0-9_-]*", name or ""):
        raise UsageError("a plug-in is a class with a `name` of lower-case letters, digits, '-' and '_'")
    assert name
    if name == "auto" or any(entry.name == name for entry in BUILT_IN):
        raise UsageError(f"the name '{name}' belongs to sigfold; choose another")
    protocols: dict[Kind, type] = {"segmenter": Segmenter, "ordering": Ordering, "codec": MatrixCodec, "coder": Coder}
    fitting = [each for each, protocol in protocols.items() if isinstance(part(), protocol)]
    kind = kind or getattr(part, "kind", None) or next(iter(fitting), None)
    if kind is None or kind not in fitting:
        raise UsageError(
            f"'{name}' lacks the methods of a {kind or 'segmenter, ordering or codec'}; see sigfold.contracts"
        )
    _plugins[name, revision] = Entry(name, kind, PLUGIN_ID, revision, part)
    return part


@cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for point in entry_points(group="sigfold.plugins"):
        try:
            loaded = point.load()
            # A module has registered its parts by being imported.
            if isinstance(loaded, type):
                register(loaded, name=getattr(loaded, "name", point.name))
        except Exception as error:
            warn(f"the plug-in '{point.name}' could not be loaded: {error}")


def plugins() -> list[Entry]:
    _load_entry_points()
    return sorted(_plugins.values(), key=lambda entry: (entry.name, entry.revision))


def adopt(others: Iterable[Entry]) -> None:
    """Take on the plug-ins of the process that sent us work."""
    _plugins.update({(entry.name, entry.revision): entry for entry in others})


def entries() -> list[Entry]:
    """The newest revision of every name."""
    return list({entry.name: entry for entry in (*BUILT_IN, *plugins())}.values())


def by_name(name: str) -> Entry:
    # Entry points are slow to list, so they are left alone while the names are ours.
    found = [entry for entry in BUILT_IN if entry.name == name] or [each for each in plugins() if each.name == name]
    if not found:
        raise UsageError(
            f"'{name}' is no segmenter, ordering or codec; use auto, or {', '.join(entry.name for entry in entries())}"
        )
    return found[-1]


def by_id(number: int, revision: int, name: str = "") -> Entry:
    """The entry that an archive names: a plug-in by `name`, any other by `number`."""
    if number == PLUGIN_ID:
        _load_entry_points()
        if (name, revision) not in _plugins:
            raise SigfoldError(f"the archive needs the plug-in {name!r}, revision {revision}; install or register it")
        return _plugins[name, revision]
    known = {entry.revision: entry for entry in BUILT_IN if entry.id == number}
    if revision not in known:
        part = f"revision {revision} of {known[max(known)].name}" if known else f"the part with id {number}"
        raise SigfoldError(f"the archive uses {part}, which this version does not know; upgrade sigfold")
    return known[revision]
