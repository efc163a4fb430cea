"""What the lines above a table say of its columns, in the ways that most writers share."""

import re
from dataclasses import dataclass, field

from sigfold.analysis.markers import has_marker_label
from sigfold.formats.text.clock import roundest
from sigfold.formats.text.delimiter import SPACES
from sigfold.formats.text.encoding import TextDecoder
from sigfold.formats.text.table import TextTable, is_spoilt_row

NUMBER = r"\d{1,15}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,3})?"
TIME_COLUMN = "it is the table's column of time"
_SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "min": 60.0, "hr": 3600.0, "ns": 1e-9}
_SECONDS |= dict.fromkeys(["ms", "msec", "millis", "millisec", "milliseconds"], 1e-3)
_SECONDS |= dict.fromkeys(["us", "µs", "μs", "usec", "µsec", "micros", "microsec", "microseconds"], 1e-6)
_UNIT = re.compile(
    rf"(?:[kmuµμn]?(?:v|volts?|a|n|nm|g|m|t|pa|ohms?|hz)|{'|'.join(_SECONDS)}|°c?|deg|degrees?|rad|dps|%|%mvc|mmhg|bpm"
    r"|a\.?u\.?|adc|lsb|counts?|h*:?mm?:ss(?:\.\w+)?)(?:/s(?:\^?2|²)?)?",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[\[(<]\s?([^\[\]()<>]{1,16}?)\s?[\])>]$")
_TIME = re.compile(
    r"^t$|^x_value$|(?<![a-z])(time|times|timestamps?|zeit|zeitstempel|temps|tiempo|tempo|elapsed)(?![a-z])"
)
_UNUSED = re.compile(r"not used|other|reserved|unused|(sub ?)?frame|samples?|(sample|row|frame) ?(#|nr|no|number)\.?")
_COMMENT = re.compile(r"^\s*(#+|%+|//)\s*")
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|abtastrate|(?<![a-z])(?:fs|srate|sfreq)|^[#%\" ]{0,4}frequency)"
    rf"[ _]?[(\[]?(k?hz)?[)\]]?[\s:=,;\"]{{1,8}}({NUMBER})(?! \d{{3}}|[.,]?\d)[ ,;\t\"]?(k?hz)?",
    re.IGNORECASE | re.MULTILINE,
)
_PERIOD = re.compile(
    rf"^[#%\" ]{{0,4}}(?:(?:sampl(?:e|ing)[ _]?)?(?:interval|period)|dt)[\s:=,;\"]{{1,8}}({NUMBER}) ?(\w{{1,12}})\b"
    rf"|^\"?({NUMBER}) (\w{{1,12}})/sample",
    re.IGNORECASE | re.MULTILINE,
)
_RATE_OF_ALL = re.compile(
    r"(?:.*[,;:|(\t])?[\W_]*(?:(?:the|data|nominal|actual|effective|device|recording|signal) ?)*", re.IGNORECASE
)
"""What may stand before the words "sampling rate". After another word, the rate may be that of some other sensor."""
_BITS = re.compile(
    r"resolution(?: \(bits?\))?[ \t:=,;\"]{1,8}(\d\d?)[ \t,;\"]*(?:-?bits?|$)", re.IGNORECASE | re.MULTILINE
)
_MOST_HEADINGS = 8


@dataclass
class ColumnInfo:
    """What the file says of one column."""

    label: str = ""
    unit: str = ""
    fs: float | None = None
    bits: int | None = None
    exact: bool = False
    length: int | None = None

    @property
    def seconds(self) -> float | None:
        """In its unit, if that is one of time. A siemens is not."""
        return None if self.unit[-1:] == "S" and not self.label.isupper() else _SECONDS.get(self.unit.lower())

    @property
    def is_time(self) -> bool:
        name = _BRACKETED.sub("", self.label).strip().lower()
        if self.unit and not self.seconds:
            return False
        return bool(_TIME.search(name) or name in _SECONDS or (self.seconds and name in ("x", "", f"t_{self.unit}")))

    @property
    def why_exact(self) -> str:
        """Empty unless the heading says that the column is no signal."""
        if self.is_time:
            return TIME_COLUMN
        if self.exact or _UNUSED.fullmatch(self.label.lower()):
            return "its heading names a counter, a digital input or an unused column"
        return ""

    @property
    def is_exact(self) -> bool:
        return bool(self.why_exact) or has_marker_label(self.label)


@dataclass
class Heading:
    columns: list[ColumnInfo]
    text: str = ""
    """All that stands before the first row, with LF line ends."""
    started: str | None = None
    decimal: str | None = None
    keyed: bool = False
    """Lines between the rows start with a key word."""
    counted: bool = False
    """The writer may put a row of counts over the samples."""
    declared: bool = False
    """The writer is known to put signals in its columns."""
    rate_is_a_guess: bool = False
    rows: list[list[str]] = field(default_factory=list)
    """The cells of the last lines that are not empty."""
    numeric: list[int] = field(default_factory=list)
    """The columns that hold numbers in the first rows."""

    def row(self, key: str) -> list[str]:
        """The other cells of the last line whose first is `key`, in any case."""
        return next((cells[1:] for cells in reversed(self.rows) if cells[0].lower() == key), [])

    @property
    def has_several_rates(self) -> bool:
        return len({column.fs for column in self.columns if column.fs}) > 1


def number(text: str) -> float | None:
    """A positive number with either decimal mark, unless that may separate thousands."""
    if not re.fullmatch(NUMBER, text, re.IGNORECASE) or re.fullmatch(r"[1-9]\d?[.,]000|[1-9]\d{0,2},\d{3}", text):
        return None
    value = float(text.replace(",", "."))
    return value if 1e-12 < value < 1e12 else None


def read_heading(table: TextTable, decoder: TextDecoder) -> Heading:
    shapes = table.shapes
    heading = Heading([ColumnInfo() for _ in table.kinds])
    lines = [line for line in range(table.first_line) if shapes.shapes[line].strip("_")]
    heading.rows = [[decoder(cell) for cell in shapes.cells(line)] for line in lines[-64:]]
    heading.numeric = [at for at, letter in enumerate(shapes.usual) if letter == "n"]
    if not table.across:
        _read_names(table, lines[-_MOST_HEADINGS:], heading.columns, decoder)
    text = decoder(b"".join(shapes.lines[: table.first_line])).replace("\r\n", "\n").replace("\r", "\n")
    heading.text = re.sub('(?m)^"', "", text)
    rate, heading.rate_is_a_guess = _rate_in(text)
    bits = {int(found) for found in _BITS.findall(text)}
    for column, unit in zip(heading.columns, table.units, strict=False):
        column.unit = decoder(unit).strip(";") or column.unit
    for column in heading.columns:
        column.unit = column.unit or _unit_in(column.label)
        column.fs = column.fs or rate
        column.bits = min(bits) if len(bits) == 1 and 8 <= min(bits) <= 32 else None
    return heading


def _rate_in(text: str) -> tuple[float | None, bool]:
    """The one rate that a preamble gives, and whether it might be that of something else."""
    rates: dict[bool, set[float | None]] = {False: set(), True: set()}
    for found in _RATE.finditer(text):
        rate, kilo = number(found[2]), "k" in f"{found[1]}{found[3]}".lower()
        before = text[max(found.start() - 80, 0) : found.start()].rpartition("\n")[2]
        rates[not _RATE_OF_ALL.fullmatch(before)].add(1000 * rate if rate and kilo else rate)
    for groups in _PERIOD.findall(text):
        period, unit = filter(None, groups)
        if not rates[False] and unit.lower() in _SECONDS and (value := float(period.replace(",", "."))):
            rates[False].add(roundest(1 / min(max(value * _SECONDS[unit.lower()], 1e-30), 1e30), 2e-6))
    guess = not rates[False]
    return (rates[guess].pop(), guess) if len(rates[guess]) == 1 else (None, False)


def _unit_in(label: str) -> str:
    bracketed = _BRACKETED.search(label)
    if bracketed:
        square = label.endswith("]") and not bracketed[1].isdigit()
        return bracketed[1] if square or _UNIT.fullmatch(bracketed[1]) else ""
    last = re.split(r"[_ ,/]", label)[-1]
    of_time = last.lower() in _SECONDS and (last == label or _TIME.search(label.lower()) or label[:2] in ("t_", "t/"))
    return last if of_time or (last != label and re.fullmatch("[muµμ]V", last)) else ""


def _read_names(table: TextTable, lines: list[int], columns: list[ColumnInfo], decoder: TextDecoder) -> None:
    """Upwards from the table: rows of units, rates or periods, and then the names."""
    units: list[str] = []
    for line in reversed(lines):
        cells = _cells(table, line, decoder)
        filled = [cell for cell in cells if cell]
        if len(columns) > 1 and 2 * len(filled) < len(table.shapes.usual.replace("_", "")):
            continue
        rates = [re.fullmatch(rf"({NUMBER}) ?(hz|s)", cell, re.IGNORECASE) for cell in cells]
        if any(rates):
            for column, rate in zip(columns, rates, strict=False):
                column.fs = number(rate[1]) if rate and rate[2].lower() == "hz" else column.fs
        elif not units and filled and all(_BRACKETED.fullmatch(c) or _UNIT.fullmatch(c) or c == "-" for c in filled):
            units = cells
        elif _are_names(table, line, cells):
            if len(filled) == len(table.shapes.usual) + 1 and re.search(r"(names|labels)$", cells[0].lower()):
                del cells[0]
            # R leaves the column of row names without one.
            row_names = len(cells) == len(columns) - 1 and table.shapes.lines[table.first_line].startswith(b'"1"')
            for column, cell in zip(columns[1:] if row_names else columns, cells, strict=False):
                column.label = cell
            break
        elif len(table.shapes.usual) == 1:
            break
    # A lone row such as "t, a, m" holds names, whatever else they might mean.
    named = any(column.label for column in columns)
    for column, cell in zip(columns, units, strict=False):
        if named:
            column.unit = cell.strip("[]()<>- ")
        else:
            column.label = cell


def _cells(table: TextTable, line: int, decoder: TextDecoder) -> list[str]:
    shapes = table.shapes
    cells = [decoder(cell).replace('""', '"').strip() for cell in shapes.cells(line)]
    if all(len(cell) > 1 and cell[0] == cell[-1] == "'" for cell in cells if cell):
        cells = [cell[1:-1] for cell in cells]
    cells[0] = _COMMENT.sub("", cells[0]) or ("" if shapes.delimiter == SPACES else cells[0])
    if shapes.delimiter != SPACES:
        return cells
    whole = _COMMENT.sub("", decoder(shapes.lines[line])).strip()
    ways = [list(filter(None, cells)), re.split(r"\s\s+|\t", whole), re.split(r"\s+(?![\[(\d])", whole)]
    return next((way for way in ways if len(way) == len(table.kinds)), [])


def _are_names(table: TextTable, line: int, cells: list[str]) -> bool:
    if len(table.shapes.usual) == 1:
        return bool(cells) and not re.search(r"[:=]|^endofheader", cells[0].lower())
    count = len(table.shapes.usual)
    least = count - 1 if count > 2 else count
    if not any(cells[1:]) or len(cells) < least or cells[0].endswith((":", "=")) or "{" in cells[0]:
        return False
    if line and table.shapes.is_heading(line - 1) and is_spoilt_row(table.shapes, line):
        return False
    words = sum(not re.fullmatch(r"[-+\d.,eE]*", cell) for cell in cells)
    return (
        table.numbered
        or 2 * words > sum(map(bool, cells))
        or (line == table.first_line - 1 and words > 0 and count > 2)
    )
