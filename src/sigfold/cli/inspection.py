"""The commands that show what a file holds, and what sigfold can do."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sigfold.cli import flags
from sigfold.cli.pipes import Pipes
from sigfold.cli.printing import finish, say, say_blocks, say_json
from sigfold.errors import SigfoldError
from sigfold.formats.hints import Hints

if TYPE_CHECKING:
    from sigfold.pipeline.api.info import Description

_KINDS = {"segmenter": "Segmenters", "ordering": "Orderings", "codec": "Matrix codecs", "coder": "1-D coders"}


@click.command()
@click.argument("path", nargs=-1, required=True, type=flags.PATH_OR_PIPE, callback=flags.expand, metavar="PATH...")
@flags.together(flags.format_options, flags.as_json)
def info(path: tuple[Path, ...], hints: Hints, as_json: bool) -> int:
    """Describe recordings or archives, or list those in a folder.

    For each channel it says whether a target would change it, or did, and why.
    """
    from sigfold.pipeline.api.info import describe, describe_folder
    from sigfold.pipeline.api.info_text import file_blocks, folder_blocks

    described: list[Description] = []
    failures: list[SigfoldError] = []
    with Pipes() as pipes:
        for each in pipes.inputs(path):
            results: list[Description | SigfoldError]
            try:
                if each.is_dir():
                    results = list(describe_folder(each, hints, annotations=as_json))
                else:
                    results = [describe(each, hints, annotations=as_json)]
            except SigfoldError as error:
                results = [error]
            found = [result for result in results if not isinstance(result, SigfoldError)]
            failures += [result for result in results if isinstance(result, SigfoldError)]
            if not as_json and (found or each.is_dir()):
                if described:
                    say()
                say_blocks(folder_blocks(each, found) if each.is_dir() else file_blocks(found[0]))
            described += found
        if as_json and (len(path) > 1 or path[0].is_dir()):
            say_json([each.as_dict() for each in described])
        elif as_json and described:
            say_json(described[0].as_dict())
        warnings = [f"{each.path}: {message}" for each in described for message in each.warnings]
        return finish(warnings, failures, len(described))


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
