"""The commands that show what a file holds, and what sigfold can do."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sigfold.cli import flags
from sigfold.cli.printing import finish, say, say_json, say_table
from sigfold.cli.reports import DISTORTIONS, distortions, sizes
from sigfold.formats.hints import Hints
from sigfold.terminal import counted, figure

if TYPE_CHECKING:
    from sigfold.pipeline.api.info import Description

_KINDS = {"segmenter": "Segmenters", "ordering": "Orderings", "codec": "Matrix codecs", "coder": "1-D coders"}
_MOST_GAPS = 10


@click.command()
@click.argument("path", type=flags.PATH)
@flags.together(flags.format_options, flags.as_json)
def info(path: Path, hints: Hints, as_json: bool) -> int:
    """Describe a recording or an archive."""
    from sigfold.pipeline.api.info import describe

    found = describe(path, hints)
    if as_json:
        say_json(found.as_dict())
    else:
        _say_overview(path, found)
        _say_channels(found)
    return finish((f"{path}: {message}" for message in found.warnings), [], 1)


def _say_overview(path: Path, found: "Description") -> None:
    report, gaps = found.report, found.info.gaps
    kind = f"archive of {found.format}" if report else found.format
    say(f"{path}: {kind}, {counted(len(found.channels), 'channel')}")
    facts = {"files": ", ".join(found.files), "started": found.info.started, "holds": ", ".join(found.info.extras)}
    facts["gaps"] = ", ".join(f"{length:g} s after {at:g} s" for at, length in gaps[:_MOST_GAPS])
    if len(gaps) > _MOST_GAPS:
        facts["gaps"] = f"{facts['gaps']} and {len(gaps) - _MOST_GAPS} more (--json lists them)"
    if report:
        facts |= {"size": sizes(report), "target": report.target, "sigfold": report.version}
        if not all(channel.bit_exact for channel in report.channels):
            facts["note"] = "not bit-exact: its decoder uses floating point, so machines may differ by a grey level"
    for name, fact in facts.items():
        if fact:
            say(f"  {name + ':':9}{fact}")


def _say_channels(found: "Description") -> None:
    rows: list[list[object]] = []
    for at, channel in enumerate(found.channels):
        seconds = figure(channel.length / channel.fs, 7) if channel.fs else None
        rows.append([at, channel.label, f"{channel.length:,}", figure(channel.fs, 7), seconds, channel.bits])
        rows[-1] += [channel.dtype.name, channel.unit, "always exact" if channel.exact else None]
    titles = ["#", "label", "samples", "Hz", "seconds", "bits", "type", "unit", ""]
    if found.report and found.report.channels:
        titles[-1:] = ["method", *DISTORTIONS]
        for row, coded in zip(rows, found.report.channels, strict=True):
            row[-1:] = [coded.method, *([None] * len(DISTORTIONS) if found.report.lossless else distortions(coded))]
    say_table(titles, rows, left=(1, 6, 7, 8))


@click.command()
@click.argument("archive", type=flags.PATH)
@click.option("-o", "--output", type=flags.PATH, required=True, metavar="DIR", help="The folder to write into.")
@flags.together(flags.overwrite, flags.quiet)
def images(archive: Path, output: Path, overwrite: bool, quiet: bool) -> None:
    """Export an archive's matrices and standard streams.

    Each matrix is written exactly as NPY, and for the eye as PNG.
    """
    from sigfold.pipeline.api.images import export_pictures

    for path in export_pictures(archive, output, overwrite):
        if not quiet:
            say(path)


@click.command()
@flags.as_json
def methods(as_json: bool) -> None:
    """List every step, codec and option."""
    from sigfold.pipeline.api.catalogue import catalogue

    entries = catalogue()
    if as_json:
        say_json([dataclasses.asdict(entry) for entry in entries])
        return
    say("A method is auto, segmenter+ordering+codec, or a 1-D coder. Options follow a name: fixed:length=32+mmp.")
    width = max(len(entry.name) for entry in entries)
    for kind, title in _KINDS.items():
        say()
        say(title)
        for entry in (entry for entry in entries if entry.kind == kind):
            targets = f" Targets: {entry.targets}." if entry.targets else ""
            say(f"  {entry.name:{width}}  {entry.summary}{targets}")
            for name, text in entry.options.items():
                say(f"  {'':{width}}    :{name}  {text}")
