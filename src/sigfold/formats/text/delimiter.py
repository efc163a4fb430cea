"""Chooses the delimiter, and refuses where it might as well be a part of the numbers."""

import re
from itertools import pairwise

from sigfold.errors import SigfoldError, UsageError
from sigfold.formats.hints import Hints
from sigfold.formats.text.shapes import Shapes

TAB, SPACES, COMMA = b"\t ,"
_CANDIDATES = b"\t;|, "
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "spaces": " ", "comma": ",", "semicolon": ";"}
_STATED = re.compile(rb'\A"?sep=([;,|\t:])"?[\r\n]')
_PAIR = re.compile(rb"\s*([-+]?\d{1,40}),([-+ ]*\d+)([eE][-+]?\d+)?\s*")
_PADDED = re.compile(rb"0\d")
_GROUPED = re.compile(rb"\s*[-+]?\d{1,3}([ ,]\d{3})*([.,]\d+)?\s*")


def named(delimiter: str) -> int:
    """The delimiter that the user gave."""
    character = _NAMES.get(delimiter.lower(), delimiter)
    if len(character) != 1 or not character.isascii() or character.isalnum() or character in '\0\r\n"+-.':
        raise UsageError(f"delimiter is {delimiter!r}; it must be tab, space, or one sign such as , or ;")
    return ord(character)


def best_shapes(sample: bytes, hints: Hints) -> Shapes:
    """Under the delimiter that leaves the most bytes in rows of numbers."""
    if hints.delimiter is not None:
        return Shapes(sample, named(hints.delimiter), hints.skip)
    if stated := _STATED.match(sample):
        return Shapes(sample, stated[1][0], hints.skip)
    # Tab stands for no delimiter too, as in a file of one column.
    best = Shapes(sample, TAB, hints.skip)
    rows = b"".join(best.lines[best.rows[0] :]) if best.is_table() else sample
    for delimiter in _CANDIDATES[1:]:
        if delimiter in rows:
            other = Shapes(sample, delimiter, hints.skip)
            # Spaces must clearly win, since they also find the numbers inside remarks.
            if other.score > best.score * (1.25 if delimiter == SPACES and len(best.usual) > 1 else 1):
                best = other
    return best


def settled(shapes: Shapes, sample: bytes, hints: Hints) -> Shapes:
    """`shapes`, or those of a comma that turns out to be a delimiter."""
    if hints.delimiter is not None or _STATED.match(sample):
        return shapes
    if shapes.usual == "n" and shapes.comma and shapes.delimiter == TAB and _holds_pairs(shapes, hints):
        return Shapes(sample, COMMA, hints.skip)
    if shapes.delimiter in (COMMA, SPACES) and _cuts_numbers(shapes):
        name = "commas" if shapes.delimiter == COMMA else "spaces"
        raise SigfoldError(
            f"{shapes.quoted(shapes.rows[0])}: its {name} may lie between or inside numbers; "
            "give delimiter (--delimiter)"
        )
    return shapes


def _heading_cells(shapes: Shapes, delimiter: int) -> int:
    above = next((line for line in reversed(shapes.lines[: shapes.rows[0]]) if line.strip()), None)
    return len(above.split(None if delimiter == SPACES else bytes([delimiter]))) if above else 0


def _holds_pairs(shapes: Shapes, hints: Hints) -> bool:
    """Whether lines such as 512,498 are two integers, and not one number."""
    found = [match for line in shapes.lines[shapes.rows[0] :] if (match := _PAIR.fullmatch(line))]
    if hints.decimal == "," or len(found) < 0.98 * len(shapes.rows) - 1 or not found:
        return False
    firsts, seconds = [match[1] for match in found], [match[2] for match in found]
    if not all(map(bytes.isdigit, seconds)):
        return True
    fractions = any(map(_PADDED.match, seconds)) and not any(map(_PADDED.match, firsts))
    if fractions or any(first.rstrip(b"0") == b"-" for first in firsts) or any(match[3] for match in found):
        return False
    counts = len(found) >= 8 and len({int(b) - int(a) for a, b in pairwise(firsts)}) == 1 and firsts[0] != firsts[1]
    # A number that crosses many integers in fine steps would soon show a fraction such as ,05.
    roams = (
        len(found) >= 100
        and len(set(firsts)) >= 10
        and len(set(seconds)) >= 20
        and not any(map(_PADDED.match, seconds))
    )
    if hints.decimal == "." or counts or roams or _heading_cells(shapes, COMMA) == 2:
        return True
    raise SigfoldError(
        f"{shapes.quoted(shapes.rows[0])}, which may be one number or two; "
        "give decimal (--decimal ,) for one, or delimiter (--delimiter ,) for two"
    )


def _cuts_numbers(shapes: Shapes) -> bool:
    lines = [shapes.lines[line] for line in shapes.rows[:200]]
    width, names = len(shapes.usual), _heading_cells(shapes, shapes.delimiter)
    if "d" in shapes.usual and all(re.search(rb"\d[;|\t][-+]?\d", line) for line in lines):
        return True
    if names == width:
        return False
    in_halves = shapes.delimiter == COMMA and all(set(shapes.shapes[line]) <= set("k_") for line in shapes.rows[:200])
    if (
        in_halves
        and 2 <= names < width <= 2 * names
        and (width == 2 * names or len({line.count(b",") for line in lines}) > 1)
    ):
        return True
    if not (in_halves and width % 2 == 0) and not all(map(_GROUPED.fullmatch, lines)):
        return False
    cells = [shapes.cells(line) for line in shapes.rows[:200]]
    padded = {column for row in cells for column, cell in enumerate(row) if _PADDED.match(cell)}
    return bool(padded) and 0 not in padded
