"""The public interface, as lines. Each line of surface.txt is a promise to programs that were written against it."""

import dataclasses
import inspect
from pathlib import Path

import sigfold
from sigfold import contracts, options
from sigfold.cli import commands
from sigfold.integrations.numcodecs import Sigfold
from sigfold.integrations.zarr import SigfoldCodec
from sigfold.pipeline.methods import registry
from sigfold.study.rows import ResultRow
from sigfold.study.statistics import MeanEstimate

PINNED = Path(__file__).with_name("surface.txt")
# What only the report's own code reads.
INTERNAL = ("Results.plan", "Results.traces")


def parameters(name, function):
    yield f"{name}()"
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind == each.KEYWORD_ONLY else f" at {at}"
        if each.name != "self":
            yield f"{name}({each.name}{'' if each.default is each.empty else f'={each.default!r}'}){place}"


def members(name, owner):
    yield f"{name}: {', '.join(base.__name__ for base in owner.__bases__)}" if issubclass(owner, Exception) else name
    fields = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    ours = [each for base in owner.__mro__ if base.__module__.startswith("sigfold") for each in vars(base)]
    for each in (each for each in {*fields, *ours} if not each.startswith("_")):
        value = getattr(owner, each, None)
        yield from parameters(f"{name}.{each}", value) if inspect.isroutine(value) else [f"{name}.{each}"]


def python_lines():
    named = {name: getattr(sigfold, name) for name in sigfold.__all__}
    named |= {"Results.rows[]": ResultRow, "Results.mean()": MeanEstimate}
    named |= {each.__module__.removeprefix("sigfold.") + "." + each.__name__: each for each in (Sigfold, SigfoldCodec)}
    named |= {
        f"contracts.{name}": each
        for name, each in vars(contracts).items()
        if inspect.isclass(each) and each.__module__ == contracts.__name__
    }
    named["options.option"] = options.option
    for name, value in named.items():
        yield from (
            members(name, value) if inspect.isclass(value) else parameters(name, value) if callable(value) else [name]
        )


def command_lines():
    for name, command in commands.commands.items():
        for each in command.params:
            words = each.opts if each.param_type_name == "option" else [each.name.upper()]
            yield from (f"sigfold {name} {word}" for word in words)
            yield from (f"sigfold {name} {words[0]} {choice}" for choice in getattr(each.type, "choices", ()))


def method_lines():
    """Archives store an option by its position, a choice by its index, and a default not at all."""
    for entry in (entry for entry in registry.entries() if entry.id != registry.PLUGIN_ID):
        yield f"{entry.kind} {entry.name}: id {entry.id}"
        for at, option in enumerate(options.options_of(entry.load())):
            yield f"{entry.kind} {entry.name}:{option.name}={options.spell(option.default)} at {at}"
            for index, choice in enumerate(option.choices):
                yield f"{entry.kind} {entry.name}:{option.name} choice {index}: {choice}"


def surface():
    return {*python_lines(), *command_lines(), *method_lines()} - set(INTERNAL)


def test_nothing_that_was_released_has_changed():
    assert set(PINNED.read_text().splitlines()) - surface() == set()


def test_whatever_is_new_has_been_added_to_the_list_on_purpose():
    assert surface() - set(PINNED.read_text().splitlines()) == set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*surface(), *PINNED.read_text().splitlines()})))
