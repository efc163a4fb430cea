"""The XML in the headers of binary files."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sigfold.errors import SigfoldError
from sigfold.formats.shared.spelling import displayed

_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")


def parse_xml(data: bytes) -> Element:
    """Makers' software pastes names in as they were typed, in any encoding, whatever its first line declares."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = data.decode("utf-16", "replace").partition("\0")[0]
    else:
        text = displayed(data.removeprefix(b"\xef\xbb\xbf").partition(b"\0")[0])
    # Only a document type can define entities, which can grow without bound.
    if "<!DOCTYPE" in text:
        raise SigfoldError("a header's XML has a document type, which is not read")
    try:
        return ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", _CONTROL.sub(" ", text)))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise SigfoldError(f"a header's XML is damaged ({error})") from error


def child_text(parent: Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()
