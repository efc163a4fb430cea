"""Delimited text of any writer, plain or gzipped: a table of numbers under a preamble."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, bytes_at, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared.streams import write_file
from sigfold.formats.shared.untrusted import padded, whole
from sigfold.formats.text import delimiter, encoding, gzipped, tracks, vendors
from sigfold.formats.text.diagnostics import diagnose
from sigfold.formats.text.heading import read_heading
from sigfold.formats.text.layout import TableLayout, printed
from sigfold.formats.text.parsing import parse
from sigfold.formats.text.table import find_table, sampled
from sigfold.terminal import counted

_SUFFIXES = {".csv", ".tsv", ".lvm"}
_GLANCE = 1 << 20
"""A file with another suffix is a table only if one shows within so many bytes."""


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    stated = _checked(hints)
    source: LazyArray = FileBytes(path)
    if head.startswith(gzipped.MAGIC):
        source = of_bytes(gzipped.start_of(source, _GLANCE))
    if not encoding.is_text(bytes_at(source, 0, 4096), stated):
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


def _checked(hints: Hints) -> str | None:
    """Refuses a wrong delimiter or encoding, and gives Python's name for the encoding."""
    if hints.delimiter is not None:
        delimiter.named(hints.delimiter)
    return encoding.named(hints.encoding) if hints.encoding is not None else None


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    stated = _checked(hints)
    source: LazyArray = FileBytes(path)
    packed = gzipped.gunzip(source, hints.lossy, spool) if bytes_at(source, 0, 2) == gzipped.MAGIC else None
    ascii_based = encoding.transcoded(packed.text if packed else source, stated, spool)
    decoder = encoding.TextDecoder("utf-8" if ascii_based.wide else stated)
    table = find_table(ascii_based.text, hints)
    heading = read_heading(table, decoder)
    vendors.describe(heading)
    parsed = parse(ascii_based.text, table, heading, hints, spool)
    warnings = [*(packed.warnings if packed else ()), *table.warnings, *diagnose(table, heading, parsed)]
    found = (
        tracks.of_lines(parsed, heading, decoder) if table.across else tracks.of_columns(parsed, table, heading, hints)
    )
    if any(decoder.guessed == track.label for track in found.tracks):
        warnings.append(f"{decoder.guessed!r} is read as Windows-1252; for another, give encoding (--encoding)")
    layout = TableLayout(
        gzipped=packed is not None,
        wide=ascii_based.wide,
        rest=ascii_based.rest,
        delimiter=table.shapes.delimiter,
        group=ord(parsed.group or "\0"),
        reference=parsed.reference,
        kinds=table.kinds,
        sources=found.sources,
        preamble=bytes_at(ascii_based.text, 0, table.offset),
    )
    texts = table.kinds.count("t")
    return Split(
        [path.name],
        found.tracks,
        [of_bytes(bytes(layout)), parsed.blocks, *([packed.recipe] if packed else [])],
        rebuilds=packed.rebuilds if packed else True,
        warnings=[*warnings, *found.warnings],
        started=heading.started,
        extras=(f"{counted(texts, 'column')} of text",) if texts else (),
    )


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    fields, blocks, recipe = padded(streams, 3)
    layout = TableLayout.read(whole(fields))
    pieces: Iterable[bytes] = printed(layout, blocks, samples, lossy)
    if layout.wide:
        pieces = chain(encoding.widened(pieces, layout.wide), [layout.rest])
    if layout.gzipped:
        with outputs(0) as sink:
            gzipped.pack(pieces, whole(recipe), lossy, sink)
    else:
        write_file(outputs, 0, pieces)
