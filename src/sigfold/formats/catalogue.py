"""The formats that sigfold reads, one line each. It says enough of each for a file to be identified without
importing the modules of all the others."""

import re
from dataclasses import KW_ONLY, dataclass
from pathlib import Path


@dataclass(frozen=True)
class FormatEntry:
    name: str
    """As archives store it. The format's module, in this package, has the same name."""
    suffixes: tuple[str, ...]
    """The usual ones. In a recording of several files, those of the header."""
    signature: bytes | None = None
    """A pattern that the start of every such file matches. With none, the file must have one of the suffixes."""
    _: KW_ONLY
    asks: bool = False
    """The module's `claims` has the last word, on each file that has the signature or one of the suffixes."""
    declares: bool = True
    """The format says which of its numbers are signals, so lossy coding gives them the benefit of the doubt."""
    companions: str | None = None
    """For a `MultiFileFormat`: a pattern for the suffixes of the files that go with the header."""
    joins: tuple[str, ...] = ("join",)
    """The module's function that writes the files back, for each revision from 1. When `split` comes to make other
    streams, a new one goes at the end, and the older ones stay for the archives that exist."""

    def matches(self, path: Path, head: bytes) -> bool:
        if self.signature is not None and re.match(self.signature, head, re.DOTALL):
            return True
        return (self.signature is None or self.asks) and path.suffix.lower() in self.suffixes

    def may_go_with_header(self, path: Path) -> bool:
        return self.companions is not None and bool(re.fullmatch(self.companions, path.suffix.lower(), re.DOTALL))


ANY_START = b""
"""The signature of a format that has none, and that any name may hide."""
# In the order in which they are tried.
_ENTRIES = (
    FormatEntry("wfdb", (".hea",), companions=".*"),
    FormatEntry("edf", (".edf", ".bdf", ".rec"), rb"0[ \0]{7}|\xffBIOSEMI", asks=True),
    FormatEntry("npy", (".npy",), rb"\x93NUMPY", declares=False),
    FormatEntry("npz", (".npz",), rb"PK\x03\x04", asks=True, declares=False),
    FormatEntry("wav", (".wav",), rb"(RIFF|RIFX|RF64|BW64).{4}WAVE", joins=("join", "join_2")),
    FormatEntry("c3d", (".c3d",), asks=True, joins=("join", "join_2")),
    FormatEntry("brainvision", (".vhdr",), asks=True, companions=r"\.(eeg|dat|seg|vmrk)"),
    FormatEntry("eeglab", (".set",), asks=True, companions=r"\.fdt"),
    FormatEntry("biopac", (".acq",), rb"\0\0([\x1e-\xff]\0{3}..\0\0|\0{3}[\x1e-\xff]\0\0)", asks=True),
    FormatEntry("spike2", (".smr",), rb"..\(C\) CED 87"),
    FormatEntry("delsys", (".hpf", ".emg"), rb"DEMG.\0|\0\x10\0{6}.{8}datx"),
    FormatEntry("poly5", (".poly5",), rb"POLY SAMPLE FILE"),
    FormatEntry("otb", (".otb+", ".otb4"), asks=True),
    FormatEntry("xdf", (".xdf",), rb"XDF:[\x01\x04\x08]"),
    FormatEntry("tdms", (".tdms",), rb"TDSm.\0\0\0", declares=False),
    FormatEntry(
        "hdf5",
        (".h5", ".hdf5", ".nwb"),
        rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n",
        asks=True,
        declares=False,
        joins=("join", "join_2"),
    ),
    FormatEntry("mat", (".mat",), rb".{124}(\0\x01IM|\x01\0MI)", asks=True, declares=False),
    FormatEntry("raw", (".bin", ".raw"), ANY_START, asks=True, declares=False),
    FormatEntry("text", (".csv", ".tsv", ".txt"), ANY_START, asks=True, declares=False, joins=("join", "join_2")),
)
FORMATS = {entry.name: entry for entry in _ENTRIES}
SUFFIXES = frozenset(suffix for entry in _ENTRIES for suffix in entry.suffixes)


def revisions() -> set[tuple[str, int]]:
    """Every name and revision that an archive may hold."""
    return {(name, number) for name, entry in FORMATS.items() for number in range(1, len(entry.joins) + 1)}
