"""The arguments and flags that several commands share. Each flag is the keyword of the same name."""

import functools
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sigfold.formats.hints import FORMAT_OPTIONS, Hints
from sigfold.pipeline.request.target import TARGET_OPTIONS, Target

if TYPE_CHECKING:
    from sigfold.contracts import Effort

Command = Callable[..., Any]
Flag = Callable[[Command], Command]


class _Path(click.Path):
    """Whether a path exists is the library's to say, so that one bad input does not stop the rest."""

    def __init__(self, pipe: bool) -> None:
        super().__init__(readable=False)
        self._pipe = pipe

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "-" and not self._pipe:
            self.fail("- stands for a pipe, which cannot be used here; a file of that name is ./-", param, ctx)
        path = Path(value)
        return path.absolute() if isinstance(value, str) and value != "-" and str(path) == "-" else path


PATH = _Path(pipe=False)
PATH_OR_PIPE = _Path(pipe=True)


def expand(context: click.Context, parameter: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """Windows shells leave `*.edf` to the program. Only paths are expanded, and not the patterns of `--exact`."""
    if sys.platform == "win32":
        import glob

        found = (glob.glob(str(path).replace("[", "[[]")) for path in paths)
        return tuple(Path(each) for path, names in zip(paths, found, strict=True) for each in sorted(names) or [path])
    return paths


def together(*flags: Flag) -> Flag:
    """One decorator for several flags, which `--help` lists in this order."""

    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


paths = click.argument("paths", nargs=-1, required=True, type=PATH, callback=expand, metavar="PATH...")
paths_or_pipe = click.argument("paths", nargs=-1, required=True, type=PATH_OR_PIPE, callback=expand, metavar="PATH...")
overwrite = click.option("-f", "--overwrite", is_flag=True, help="Replace files that exist.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
jobs = click.option("--jobs", type=int, metavar="N", help="Threads (default: all cores). Never changes the bytes.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
effort = click.option(
    "--effort", type=click.Choice(["fast", "normal", "best"]), default="normal", help="Time to spend (default: normal)."
)


def _flag(name: str, kind: type, metavar: str, help: str) -> Flag:
    return click.option(f"--{name.replace('_', '-')}", type=kind, metavar=metavar, help=help)


def _gathered(keyword: str, build: Callable[..., object], flags: Mapping[str, Flag]) -> Flag:
    """Several flags, whose values reach the command as one object under this keyword."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**values: Any) -> Any:
            gathered = build(**{name: values.pop(name) for name in flags})
            return command(**values, **{keyword: gathered})

        return together(*flags.values())(call)

    return decorate


_TARGETS = {each.name: _flag(each.name, float, each.metavar, each.help) for each in TARGET_OPTIONS}
_FORMAT_OPTIONS = {name: _flag(name, each.type, each.metavar, each.help) for name, each in FORMAT_OPTIONS.items()}

fs = _FORMAT_OPTIONS["fs"]
target = _gathered("target", Target, _TARGETS)
format_options = _gathered("hints", Hints, _FORMAT_OPTIONS)


def request(command: Command) -> Command:
    """All the flags that decide an archive's bytes, which reach the command as one `request`."""

    @functools.wraps(command)
    def call(
        target: Target,
        method: str,
        effort: "Effort",
        exact: tuple[str, ...],
        lossy: tuple[str, ...],
        protect: float | None,
        hints: Hints,
        **others: Any,
    ) -> Any:
        from sigfold.pipeline.request.request import Request, parse_method

        asked = Request(target, parse_method(method), effort, exact, hints, lossy)
        return command(request=asked.for_keeping(protect), **others)

    return together(
        target,
        click.option("--method", default="auto", metavar="M", help="Such as similarity+hevc; see `sigfold methods`."),
        effort,
        click.option(
            "--exact",
            multiple=True,
            metavar="CHANNEL",
            help="Keep this channel exact. Takes patterns such as 'Acc*', and may be repeated.",
        ),
        click.option(
            "--lossy",
            multiple=True,
            metavar="CHANNEL",
            help="Apply the target to this channel, whatever it looks like. Likewise.",
        ),
        click.option(
            "--protect",
            type=float,
            metavar="%",
            help="Parity that repairs damage, as a share of the size (default: 1, or 0 with a size target).",
        ),
        format_options,
    )(call)
