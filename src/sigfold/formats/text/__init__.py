"""Delimited text of any writer, plain or gzipped: tables of numbers, each under a preamble."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import Chain, FileBytes, LazyArray, bytes_at, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.streams import write_file
from sigfold.formats.shared.untrusted import padded, whole
from sigfold.formats.text import delimiter, encoding, gzipped, tracks
from sigfold.formats.text.comments import comments
from sigfold.formats.text.diagnostics import diagnose
from sigfold.formats.text.layout import FileLayout, TableLayout, printed
from sigfold.formats.text.parsing import parse
from sigfold.formats.text.sections import Section, find_sections
from sigfold.formats.text.table import sampled
from sigfold.formats.text.timing import Timing
from sigfold.recording import Annotation, RecordingInfo
from sigfold.terminal import counted
from sigfold.track import Track

_SUFFIXES = {".csv", ".tsv", ".lvm"}
_GLANCE = 1 << 20
"""A file with another suffix is a table only if one shows within so many bytes."""
_MARKUP = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|[A-Za-z_][^>]*>.*(</[A-Za-z_]|/>))", re.DOTALL | re.IGNORECASE)
_JSON = re.compile(rb'\s*(\{\s*"|\[\s*[-\[{"\d])')
_MOST_WARNINGS = 12


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    stated = _checked(hints)
    source: LazyArray = FileBytes(path)
    if head.startswith(gzipped.MAGIC):
        source = of_bytes(gzipped.start_of(source, _GLANCE))
    if not encoding.is_text(bytes_at(source, 0, 4096), stated):
        return False
    if hints.skip is None and _is_structured(source, stated):
        return False
    flagged = any(hint is not None for hint in (hints.delimiter, hints.decimal, hints.skip))
    if flagged or Path(path.name.lower().removesuffix(".gz")).suffix in _SUFFIXES:
        return True
    if wide := encoding.wide_encoding(bytes_at(source, 0, 4096), stated):
        source = of_bytes(bytes_at(source, 0, _GLANCE).decode(wide, "replace").encode())
    shapes, sample, _ = sampled(source, hints, _GLANCE)
    # Lines of little but digits are claimed even if they cannot be read, so that the message says why.
    end = sample[-512:]
    return shapes.is_table() or (
        end.count(b"\n") > 2 and not re.search(rb"[A-Za-z]", end) and len(re.findall(rb"\d", end)) > 200
    )


def _is_structured(source: LazyArray, stated: str | None) -> bool:
    """XML, HTML or JSON: their numbers may stand in lines like a table's, and mean whatever their tags say."""
    head, tail = bytes_at(source, 0, 4096), bytes_at(source, max(len(source) - 256, 0), 256)
    if wide := encoding.wide_encoding(head, stated):
        head = head.decode(wide, "replace").encode()
    head = head.removeprefix(b"\xef\xbb\xbf")
    return bool(_MARKUP.match(head) or (_JSON.match(head) and tail.rstrip(b"\0 \t\r\n").endswith((b"}", b"]"))))


def _checked(hints: Hints) -> str | None:
    """Refuses a wrong delimiter or encoding, and gives Python's name for the encoding."""
    if hints.delimiter is not None:
        delimiter.named(hints.delimiter)
    return encoding.named(hints.encoding) if hints.encoding is not None else None


@dataclass(frozen=True)
class _ReadTable:
    layout: TableLayout
    blocks: LazyArray
    timing: Timing
    warnings: Sequence[str]
    comments: Sequence[tuple[int, str]]


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    stated = _checked(hints)
    source: LazyArray = FileBytes(path)
    packed = gzipped.gunzip(source, hints.lossy, spool) if bytes_at(source, 0, 2) == gzipped.MAGIC else None
    ascii_based = encoding.transcoded(packed.text if packed else source, stated, spool)
    decoder = encoding.TextDecoder("utf-8" if ascii_based.wide else stated)
    tables: list[_ReadTable] = []
    found: list[Track] = []
    decimal = hints.decimal
    for section in find_sections(ascii_based.text, hints, decoder):
        decimal = decimal or section.heading.decimal
        tables.append(_read_table(section, decimal, decoder, hints, spool))
        found += tables[-1].timing.tracks.values()
        limits.CHANNELS.check(max(len(found), len(tables)))
    warnings = list(dict.fromkeys(warning for table in tables for warning in table.warnings))
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{counted(len(warnings) - _MOST_WARNINGS, 'more warning')} of these kinds"]
    if guessed := next((track.label for track in found if track.label in decoder.guessed), None):
        warnings.append(f"{guessed!r} is read as Windows-1252; for another, give encoding (--encoding)")
    first = tables[0].timing
    gaps = tuple(first.gaps)
    if len(tables) > 1 and any(table.timing.gaps for table in tables):
        gaps = ()
        warnings.append("its tables have gaps of their own; only their columns of time have the true times")
    extras = []
    if texts := sum(table.layout.kinds.count("t") for table in tables):
        extras.append(f"{counted(texts, 'column')} of text")
    if first.first_time:
        extras.append(f"times that start at {first.first_time:.9g} s")
    # Several tables have no clock in common to put their comments on.
    fs, marks = found[0].fs if found and len(tables) == 1 else None, tables[0].comments
    onsets = RecordingInfo(gaps=gaps).elapsed(np.array([row for row, _ in marks]) / (fs or 1)).tolist()
    annotations = [Annotation(onset, 0, text) for onset, (_, text) in zip(onsets, marks, strict=True) if fs]
    if count := sum(len(table.comments) for table in tables):
        extras.append(counted(count, "annotation" if annotations else "comment"))
    layouts = [table.layout for table in tables]
    layout = FileLayout(gzipped=packed is not None, wide=ascii_based.wide, rest=ascii_based.rest, tables=layouts)
    return Split(
        [path.name],
        found,
        [of_bytes(bytes(layout)), Chain(table.blocks for table in tables), *([packed.recipe] if packed else [])],
        rebuilds=packed.rebuilds if packed else True,
        warnings=[*(packed.warnings if packed else ()), *warnings],
        started=first.started,
        gaps=gaps,
        extras=tuple(extras),
        annotations=annotations,
    )


def _read_table(
    section: Section, decimal: str | None, decoder: encoding.TextDecoder, hints: Hints, spool: Spool
) -> _ReadTable:
    table, heading = section.table, section.heading
    parsed = parse(section, decimal, spool)
    warnings = [*table.warnings, *section.warnings, *diagnose(table, heading, parsed)]
    if section.repeats:
        more = f" (and {len(section.repeats) - 1:,} more)" if len(section.repeats) > 1 else ""
        warnings.append(
            f"line {section.repeats[0].line + 1}{more} repeats the heading; its rows continue the same channels"
        )
    if table.across:
        found = tracks.of_lines(parsed, heading, decoder, hints)
    else:
        found = tracks.of_columns(parsed, section, hints, spool)
    layout = TableLayout(
        delimiter=table.shapes.delimiter,
        group=ord(parsed.group or "\0"),
        reference=parsed.reference,
        kinds=table.kinds,
        sources=found.sources,
        preamble=bytes_at(section.text, 0, table.offset),
        block_bytes=len(parsed.blocks),
    )
    marks = comments(section, parsed.tally.rows_before_skips, decoder)
    return _ReadTable(layout, parsed.blocks, found.timing, [*warnings, *found.timing.warnings], marks)


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    _join(1, streams, samples, outputs, lossy)


def join_2(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    _join(2, streams, samples, outputs, lossy)


def _join(
    revision: int, streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool
) -> None:
    fields, blocks, recipe = padded(streams, 3)
    layout = FileLayout.read(whole(fields), revision, len(blocks))
    pieces: Iterable[bytes] = printed(layout, blocks, samples, lossy)
    if layout.wide:
        pieces = chain(encoding.widened(pieces, layout.wide), [layout.rest])
    if layout.gzipped:
        with outputs(0) as sink:
            gzipped.pack(pieces, whole(recipe), lossy, sink)
    else:
        write_file(outputs, 0, pieces)
