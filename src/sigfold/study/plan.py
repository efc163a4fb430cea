"""What a study runs: its methods, which of them is held against which, and its targets."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sigfold.errors import UsageError
from sigfold.pipeline.methods.method import Method, Part
from sigfold.pipeline.request.target import Target

Names = Sequence[str] | str

_STANDARD_CODECS = ("jpeg2000", "h264", "hevc")
_THESIS_FOLDS = ("square", "square+percent-difference", "similarity")
THESIS_METHODS = (*(f"{fold}+{codec}" for codec in _STANDARD_CODECS for fold in _THESIS_FOLDS), "fixed:length=32+mmp")
"""Melo 2014, table 6.1."""
THESIS_CF = (75, 80, 85, 90)

_SEGMENTERS = ("square", "fixed:length=32", "similarity")
_ORDERINGS = ("correlation", "percent-difference", "variance")
_SWEEP = "fixed:length=16,32,64,128,256"


@dataclass(frozen=True)
class Contest:
    """Methods that are held against one reference."""

    reference: str
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Sweep:
    option: str
    """As in `fixed:length`."""
    values: tuple[str, ...]
    contests: tuple[Contest, ...]
    """Each has one method for each value."""


@dataclass(frozen=True)
class Plan:
    command: str
    contests: tuple[Contest, ...]
    targets: tuple[Target, ...]
    sweeps: tuple[Sweep, ...] = ()

    @property
    def methods(self) -> tuple[str, ...]:
        return _once(method for contest in self.contests for method in (*contest.methods, contest.reference))

    @property
    def shown(self) -> Target:
        """The target of the figures that can show only one."""
        lossy = [target for target in self.targets if not target.lossless] or self.targets
        return lossy[len(lossy) // 2]


def comparison(methods: Names | None, reference: str | None, keywords: Mapping[str, Any]) -> Plan:
    names = _once(map(in_full, _listed(methods, (*THESIS_METHODS, "auto"))))
    if not names:
        raise UsageError("methods is empty; name at least one, or leave it out")
    against = in_full(reference) if reference else names[0]
    return Plan("compare", (Contest(against, _once((*names, against))),), _targets(keywords, THESIS_CF))


def ablation(
    codecs: Names | None,
    segmenters: Names | None,
    orderings: Names | None,
    sweep: Names | None,
    keywords: Mapping[str, Any],
) -> Plan:
    if segmenters is None and orderings is None:
        segmenters, orderings, sweep = ((), (), sweep) if sweep else (None, None, _SWEEP if sweep is None else ())
    ends = _parts(_listed(codecs, _STANDARD_CODECS), "codec")
    if not ends:
        raise UsageError("codecs is empty; name at least one, or leave it out")
    folds = _parts(["square", *_listed(segmenters, _SEGMENTERS)], "segmenter")
    orders = _parts([name for name in _listed(orderings, _ORDERINGS) if name != "none"], "ordering")
    if orders and not any(name.partition(":")[0] == "random" for name in orders):
        orders += ("random",)
    steps = [f"{fold}+{order}" if order else fold for fold in folds for order in ("", *orders)]
    sweeps = tuple(_sweep(text, ends) for text in ([sweep] if isinstance(sweep, str) else sweep or ()))
    members = {f"square+{codec}": [f"{step}+{codec}" for step in steps] for codec in ends}
    for contest in (contest for each in sweeps for contest in each.contests):
        members.setdefault(contest.reference, [contest.reference]).extend(contest.methods)
    contests = tuple(Contest(reference, _once(methods)) for reference, methods in members.items())
    return Plan("ablate", contests, _targets(keywords, (85,)), sweeps)


def in_full(method: str) -> str:
    return method if method == "auto" else str(Method.parse(method))


def _sweep(text: str, codecs: Sequence[str]) -> Sweep:
    option, _, listing = str(text).rpartition("=")
    values = _once(_listed(listing, ()))
    if ":" not in option or not values:
        raise UsageError(f"a sweep names one option and its values, as in {_SWEEP}; '{text}' does not")
    parts = [Part.parse(f"{option}={value}") for value in values]
    if parts[0].entry.kind in ("codec", "coder"):
        usual = in_full(option.rpartition(":")[0])
        return Sweep(option, values, (Contest(usual, tuple(in_full(str(part)) for part in parts)),))
    contests = (
        Contest(f"square+{codec}", tuple(f"{'square+' * (p.entry.kind == 'ordering')}{p}+{codec}" for p in parts))
        for codec in codecs
    )
    return Sweep(option, values, tuple(contests))


def _parts(names: Iterable[str], kind: str) -> tuple[str, ...]:
    parts = [Part.parse(name) for name in names]
    for part in parts:
        if part.entry.kind != kind:
            raise UsageError(f"{part.entry.name} is not among the {kind}s; `sigfold methods` lists them")
    return _once(map(str, parts))


def _targets(keywords: Mapping[str, Any], usual_cf: Sequence[float]) -> tuple[Target, ...]:
    lists: dict[str, list[Any]] = {}
    for name in ("prd", "prdn", "max_error", "cf", "cr", "bps"):
        if (given := keywords[name]) is not None:
            lists[name] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            if not lists[name]:
                raise UsageError(f"{name} is empty; give at least one value, or leave it out")
    if not lists and not keywords["lossless"]:
        lists["cf"] = list(usual_cf)
    crossed = itertools.product(*lists.values())
    targets = [Target(**dict(zip(lists, values, strict=True)), window=keywords["window"]) for values in crossed]
    return tuple(dict.fromkeys(targets + [Target()] * bool(keywords["lossless"])))


def _listed(names: Names | None, default: Sequence[str]) -> list[str]:
    words = default if names is None else names.split(",") if isinstance(names, str) else names
    return [word for each in words if (word := str(each).strip())]


def _once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
