"""Methods: how `segmenter+ordering+codec` is spelled, stored, and turned into a coder."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from sigfold.buffers.wire import Reader, Writer
from sigfold.contracts import Coder
from sigfold.errors import CorruptArchiveError, UsageError
from sigfold.options import Option, Value, options_of, spell
from sigfold.pipeline.methods import registry
from sigfold.pipeline.methods.capabilities import FusingCodec, PairedCodec, RateFamily
from sigfold.pipeline.methods.folded import FoldedCoder
from sigfold.pipeline.methods.registry import Entry

_SHAPES = (("coder",), ("segmenter", "codec"), ("segmenter", "ordering", "codec"))


@dataclass(frozen=True)
class Part:
    """A segmenter, ordering or codec, with its options set."""

    entry: Entry
    instance: Any

    @classmethod
    def parse(cls, text: str) -> "Part":
        name, *settings = (word.strip() for word in text.split(":"))
        entry = registry.by_name(name)
        options = {option.name: option for option in options_of(entry.load())}
        values = {}
        for setting in settings:
            key, _, value = setting.partition("=")
            if key not in options:
                valid = f"its options are {', '.join(options)}" if options else "it takes none"
                raise UsageError(f"{name} has no option '{key}'; {valid}")
            values[key] = options[key].parse(value, name)
        return cls(entry, entry.load()(**values))

    def changed(self) -> list[tuple[int, Option, Value]]:
        """The options that differ from their defaults, each with its position."""
        values = ((option, getattr(self.instance, option.name)) for option in options_of(self.instance))
        return [(index, option, value) for index, (option, value) in enumerate(values) if value != option.default]

    def __str__(self) -> str:
        shown = {option.name: value for _, option, value in self.changed()}
        shown = {name: getattr(self.instance, name) for name in self.entry.always_shown} | shown
        return ":".join([self.entry.name, *(f"{name}={spell(value)}" for name, value in shown.items())])

    def write(self, out: Writer) -> None:
        changed = self.changed()
        out.uint(self.entry.id).uint(self.entry.revision << 4 | min(len(changed), 15))
        if len(changed) >= 15:
            out.uint(len(changed) - 15)
        if self.entry.id == registry.PLUGIN_ID:
            out.text(self.entry.name)
        for index, option, value in changed:
            out.uint(index)
            if option.choices:
                out.uint(option.choices.index(value))
            elif isinstance(option.default, str):
                out.text(str(value))
            elif isinstance(option.default, float):
                out.number(float(value))
            elif not isinstance(option.default, bool):
                out.sint(int(value))

    @classmethod
    def read(cls, source: Reader) -> "Part":
        number = source.uint()
        revision, count = divmod(source.uint(), 16)
        count += source.uint(1000, "the number of options") if count == 15 else 0
        entry = registry.by_id(number, revision, source.text() if number == registry.PLUGIN_ID else "")
        options = options_of(entry.load())
        values: dict[str, Value] = {}
        for _ in range(count):
            option = options[source.uint(len(options) - 1, f"an option of {entry.name}")]
            if option.choices:
                values[option.name] = option.choices[source.uint(len(option.choices) - 1, option.name)]
            elif isinstance(option.default, bool):
                values[option.name] = not option.default
            elif isinstance(option.default, str):
                values[option.name] = source.text()
            else:
                values[option.name] = source.number() if isinstance(option.default, float) else source.sint()
            if not option.allows(values[option.name]):
                raise CorruptArchiveError(f"{entry.name}:{option.name} is {values[option.name]}, not {option.legal}")
        return cls(entry, entry.load()(**values))


@dataclass(frozen=True)
class Method:
    """A method in full: a 1-D coder, or a segmenter, perhaps an ordering, and a matrix codec."""

    parts: tuple[Part, ...]

    @classmethod
    def parse(cls, text: str) -> "Method":
        parts = [Part.parse(word) for word in text.split("+")]
        if parts[-1].entry.kind == "codec" and parts[0].entry.kind != "segmenter":
            codec = parts[-1].instance
            parts.insert(0, Part.parse(codec.usual_segmenter if isinstance(codec, PairedCodec) else "square"))
        method = cls(tuple(parts))
        if method.kinds not in _SHAPES:
            raise UsageError(
                f"'{text}' is no method: write segmenter+ordering+codec (the first two may be left out), or one 1-D"
                " coder; `sigfold methods` lists them"
            )
        return method

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(part.entry.kind for part in self.parts)

    def __str__(self) -> str:
        return "+".join(map(str, self.parts))

    def write(self, out: Writer) -> None:
        for part in self.parts:
            part.write(out)

    @classmethod
    def read(cls, source: Reader) -> "Method":
        parts = [Part.read(source)]
        while parts[-1].entry.kind in ("segmenter", "ordering") and len(parts) < 3:
            parts.append(Part.read(source))
        method = cls(tuple(parts))
        if method.kinds not in _SHAPES:
            raise CorruptArchiveError(f"'{method}' is no method")
        return method

    def coder(self) -> Coder:
        first, last = self.parts[0].instance, self.parts[-1].instance
        if len(self.parts) == 1:
            direct: Coder = first
            return direct
        if len(self.parts) == 2 and isinstance(last, FusingCodec) and (fused := last.fused_with(first)):
            return fused
        return FoldedCoder(first, self.parts[1].instance if len(self.parts) == 3 else None, last)

    def variants(self) -> list["Method"]:
        """The method at each of its fixed rates; or just itself."""
        last = self.parts[-1]
        instances = last.instance.variants() if isinstance(last.instance, RateFamily) else [last.instance]
        return [Method((*self.parts[:-1], dataclasses.replace(last, instance=each))) for each in instances]
