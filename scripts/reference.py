"""Writes docs/reference/ from the docstrings, the flags and the registry. `make reference` runs this."""

import ast
import dataclasses
import inspect
import itertools
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

import sigfold
from sigfold.cli import commands
from sigfold.options import options_of, spell
from sigfold.pipeline.api.catalogue import catalogue
from sigfold.pipeline.methods import registry

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_NOTE = "<!-- Written by `make reference`. Change the code, not this page. -->"
_KINDS = {"segmenter": "Segmenters", "ordering": "Orderings", "codec": "Matrix codecs", "coder": "1-D coders"}
_FIRST = ("compress", "decompress", "verify", "repair", "preview", "read", "open", "encode", "decode")


def pages() -> dict[str, str]:
    blocks = {"python.md": _python(), "commands.md": _commands(), "methods.md": _methods()}
    return {name: "\n\n".join([_NOTE, *filter(None, each)]) + "\n" for name, each in blocks.items()}


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in rows]
    lines = [heading, ["---"] * len(heading), *cells] if rows else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _python() -> Iterator[str]:
    yield "# Python reference"
    yield "Every name here is imported from `sigfold`. `help()` prints the same text, and the tests run its examples."
    public = {name: getattr(sigfold, name) for name in sigfold.__all__ if not name.startswith("_")}
    yield "## Functions"
    for name in dict.fromkeys([*_FIRST, *public]):
        if inspect.isfunction(public.get(name)):
            yield f"### {name}"
            yield from _function(f"sigfold.{name}", public[name])
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    errors = {name: each for name, each in classes.items() if issubclass(each, Exception)}
    yield "## Classes"
    for name in (name for name in classes if name not in errors):
        yield f"### {name}"
        yield from _class(name, classes[name])
    yield "## Errors and warnings"
    rows = [
        (f"`{name}`", ", ".join(f"`{base.__name__}`" for base in each.__bases__), inspect.getdoc(each) or "")
        for name, each in errors.items()
    ]
    yield _table(("Name", "Is a", "Meaning"), rows)


def _function(name: str, function: Callable[..., Any]) -> Iterator[str]:
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    call = name + str(signature.replace(parameters=bare, return_annotation=signature.empty))
    yield "```text\n" + textwrap.fill(call, 110, subsequent_indent="    ") + "\n```"
    yield from _prose(inspect.getdoc(function) or "")


def _prose(docstring: str) -> Iterator[str]:
    """Examples become code blocks, and a section of `name: meaning` lines becomes a table."""
    for paragraph in re.split(r"\n\n(?=\S)", docstring):
        title, _, rest = paragraph.partition("\n")
        is_section = title.endswith(":") and rest.startswith(" ")
        body = textwrap.dedent(rest) if is_section else paragraph
        if body.startswith(">>>"):
            yield f"```pycon\n{body}\n```"
        elif is_section and re.match(r"[*\w][\w, ]*: ", body) and title != "Returns:":
            entries = [entry.partition(": ") for entry in re.split(r"\n(?=\S)", body)]
            rows = [(", ".join(f"`{name}`" for name in names.split(", ")), meaning) for names, _, meaning in entries]
            yield _table(("Argument" if title == "Args:" else title[:-1], "Meaning"), rows)
        else:
            yield f"**{title}** {body}" if is_section else body


def _class(name: str, owner: type) -> Iterator[str]:
    yield from _prose(inspect.getdoc(owner) or "")
    ours = [base for base in reversed(owner.__mro__) if base.__module__.startswith("sigfold")]
    members = {key: value for base in ours for key, value in vars(base).items() if not key.startswith("_")}
    fields = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    notes = {key: note for base in ours for key, note in _field_notes(base)}
    rows = [(f"`{field}`", notes.get(field, "")) for field in fields if not field.startswith("_")]
    computed = {key: value for key, value in members.items() if hasattr(value, "fget") or hasattr(value, "attrname")}
    yield _table(
        ("Attribute", "Meaning"), rows + [(f"`{key}`", value.__doc__ or "") for key, value in computed.items()]
    )
    for key in members:
        if key not in computed and inspect.isroutine(method := getattr(owner, key)) and method.__doc__:
            yield f"#### {name}.{key}"
            yield from _function(key, method)


def _field_notes(owner: type) -> Iterator[tuple[str, str]]:
    """The strings that follow its fields, which Python does not keep."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
    assert isinstance(definition, ast.ClassDef)
    for field, after in itertools.pairwise(definition.body):
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
            yield ast.unparse(field.target), str(after.value.value)


def _commands() -> Iterator[str]:
    yield "# Command reference"
    yield (
        "`sigfold COMMAND --help` prints the same text. The exit status is 0 when all is done, 1 when something failed,"
        " and 2 for wrong usage."
    )
    for name, command in commands.commands.items():
        context = click.Context(command, info_name=name)
        yield f"## {name}"
        yield f"```text\nsigfold {name} {' '.join(command.collect_usage_pieces(context))}\n```"
        yield inspect.cleandoc(command.help or "").replace("\b\n", "")
        records = [each.get_help_record(context) for each in command.params if isinstance(each, click.Option)]
        yield _table(("Flag", "Meaning"), [(f"`{flag}`", meaning) for flag, meaning in filter(None, records)])


def _methods() -> Iterator[str]:
    yield "# Reference of parts"
    yield (
        "A [method](../methods.md) is `segmenter+ordering+codec`, or one 1-D coder. Options follow a part's name, as in"
        " `fixed:length=64+hevc`. `sigfold methods` prints the same list, with your plug-ins."
    )
    ours = {entry.name for entry in registry.BUILT_IN}
    for kind, title in _KINDS.items():
        yield f"## {title}"
        for entry in (entry for entry in catalogue() if entry.kind == kind and entry.name in ours):
            yield f"### {entry.name}"
            yield f"{entry.summary} Targets: {entry.targets}." if entry.targets else entry.summary
            options = options_of(registry.by_name(entry.name).load())
            rows = [(f"`{each.name}`", each.help, each.legal, spell(each.default)) for each in options]
            yield _table(("Option", "Meaning", "Values", "Default"), rows)


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, "utf-8")
