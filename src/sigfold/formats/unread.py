"""Files that sigfold knows and does not read, and what their owner can do instead."""

import re
from dataclasses import dataclass
from pathlib import Path

_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")
_WIDE_TEXT = re.compile(rb"(\xff\xfe)?(?:[\t\n\r -~]\0){8}|(\xfe\xff)?(?:\0[\t\n\r -~]){8}")


@dataclass(frozen=True)
class _Kind:
    name: str
    suffixes: str
    way_out: str = ""
    signature: bytes | None = None
    """A pattern for the first bytes, by which the file is known under any name."""


_KINDS = (
    _Kind("an Excel workbook", ".xlsx .xlsm .xls", "save each sheet as CSV"),
    _Kind("a spreadsheet", ".ods", "save each sheet as CSV"),
    _Kind("a document", ".pdf .doc .docx .odt .ppt .pptx .rtf", signature=rb"%PDF-|\xd0\xcf\x11\xe0\xa1\xb1"),
    _Kind("a 64-bit Spike2 file", ".smrx", "export it from Spike2 as .smr or MAT"),
    _Kind("a LabChart file", ".adicht", "export it from LabChart as text or MAT"),
    _Kind("a zipped OTBioLab file", ".otb .otb+ .otb4", "save it from OTBioLab as .otb+ or .otb4, or export it as MAT"),
    _Kind("a BrainVision header that describes no binary signals", ".vhdr", "export the signals in a binary format"),
    _Kind("a BrainVision marker file", ".vmrk", "it is archived with its .vhdr header"),
    _Kind("the index of a TDMS file", ".tdms_index", signature=rb"TDSh"),
    _Kind("an MNE file", ".fif", "open it with MNE and pass it to Recording.from_mne"),
    _Kind("a Parquet table", ".parquet", "save it as CSV or NPY"),
    _Kind(
        "a bundle of files",
        ".zip .7z .rar .tar .tgz",
        "unpack it and compress the folder",
        rb"PK\x03\x04|7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|.{257}ustar",
    ),
    _Kind("a compressed file", ".xz .bz2 .zst", "unpack it first", rb"\xfd7zXZ\0|BZh\d1AY&SY|\x28\xb5\x2f\xfd"),
    _Kind(
        "a picture or a film",
        ".png .jpg .jpeg .gif .tif .tiff .bmp .avi .mov .mp4 .mkv",
        signature=rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)",
    ),
    _Kind("a folder's settings", "", signature=rb"\0\0\0\x01Bud1|\0\x05\x16\x07\0\x02"),
)


def _kind(path: Path, head: bytes) -> _Kind | None:
    """By suffix first, since many kinds of file are ZIP files inside."""
    named = (kind for kind in _KINDS if path.suffix.lower() in kind.suffixes.split())
    signed = (kind for kind in _KINDS if kind.signature and re.match(kind.signature, head, re.DOTALL))
    return next(named, None) or next(signed, None)


def is_known(path: Path, head: bytes) -> bool:
    return _kind(path, head) is not None


def reason(path: Path, head: bytes) -> str:
    kind = _kind(path, head)
    if kind is None and path.suffix.lower() == ".fdt":
        return "it is EEGLAB's samples, with no .set of MAT version 5 to 7 (give --dtype float32 and --columns)"
    if kind is None:
        return "it is in no format that sigfold reads"
    return f"it is {kind.name}, which sigfold does not read" + (f" ({kind.way_out})" if kind.way_out else "")


def may_be_raw(path: Path, head: bytes) -> bool:
    """Whether a file that was only found in a folder can be what `dtype` describes: not text, and of no known kind."""
    if is_known(path, head) or head.startswith(b"\x1f\x8b\x08"):
        return False
    if _WIDE_TEXT.match(head):
        # Small 16-bit samples can begin like this too, but they do not go on in lines of such characters.
        narrow = head.removeprefix(b"\xff\xfe").removeprefix(b"\xfe\xff").replace(b"\0", b"")
        has_mark = head.startswith((b"\xff\xfe", b"\xfe\xff"))
        return bool(_CONTROL.search(narrow)) or not (has_mark or b"\n" in narrow)
    if _CONTROL.search(head):
        return True
    # Unsigned bytes about half scale have no control characters either, but half of them are above ASCII, at random.
    text = head.decode(errors="replace")
    return text.count("\ufffd") > len(text) / 5
