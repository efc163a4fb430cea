"""What a study runs: its methods, which of them is held against which, and its targets."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sigfold.errors import UsageError
from sigfold.pipeline.methods.method import Method, Part
from sigfold.pipeline.request.target import Target

Names = Sequence[str] | str
Values = Iterable[float] | float | None

_STANDARD_CODECS = ("jpeg2000", "h264", "hevc")
_THESIS_FOLDS = ("square", "square+percent-difference", "similarity")
THESIS_METHODS = (
    *(f"{fold}+{codec}" for codec in _STANDARD_CODECS for fold in _THESIS_FOLDS),
    "fixed:length=32+mmp-bio",
)
"""Melo 2014, table 6.1."""
THESIS_CF = (75, 80, 85, 90)
_THESIS_BITS = 12
_DEFAULT_METHODS = (*THESIS_METHODS, "mmp", "auto")

_SEGMENTERS = ("square", "fixed:length=32", "similarity")
_ORDERINGS = ("correlation", "percent-difference", "variance")
_SWEEP = "fixed:length=16,32,64,128,256"


@dataclass(frozen=True)
class Comparison:
    """Methods that are held against one reference."""

    reference: str
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Sweep:
    option: str
    """As in `fixed:length`."""
    values: tuple[str, ...]
    comparisons: tuple[Comparison, ...]
    """Each has one method for each value."""


@dataclass(frozen=True)
class StudyPlan:
    command: str
    comparisons: tuple[Comparison, ...]
    targets: tuple[Target, ...]
    sweeps: tuple[Sweep, ...] = ()
    default_targets: bool = False
    note: str = ""
    """Why the targets are not the usual ones."""

    def without_resolution(self) -> "StudyPlan":
        """The default compression factors as bits a sample, which need no resolution."""
        rates = [_THESIS_BITS * (100 - (target.cf or 0)) / 100 for target in self.targets]
        note = (
            f"the converter's resolution is not stated, so the study runs at {', '.join(f'{rate:g}' for rate in rates)}"
            f" bits a sample, which is its usual CF at {_THESIS_BITS} bits; bits (--bits) states the resolution"
        )
        return replace(self, targets=tuple(Target(bps=rate) for rate in rates), note=note)

    @property
    def methods(self) -> tuple[str, ...]:
        return _once(
            method for comparison in self.comparisons for method in (*comparison.methods, comparison.reference)
        )

    @property
    def shown(self) -> Target:
        """The target of the figures that can show only one."""
        lossy = [target for target in self.targets if not target.lossless] or self.targets
        return lossy[len(lossy) // 2]


def plan_comparison(methods: Names | None, reference: str | None, targets: Sequence[Target] = ()) -> StudyPlan:
    names = _once(map(in_full, _listed(methods, _DEFAULT_METHODS)))
    if not names:
        raise UsageError("methods is empty; name at least one, or leave it out")
    against = in_full(reference) if reference else names[0]
    return StudyPlan(
        "compare",
        (Comparison(against, _once((*names, against))),),
        tuple(targets) or _factors(THESIS_CF),
        default_targets=not targets,
    )


def plan_ablation(
    codecs: Names | None,
    segmenters: Names | None,
    orderings: Names | None,
    sweep: Names | None,
    targets: Sequence[Target] = (),
) -> StudyPlan:
    if segmenters is None and orderings is None:
        if sweep:  # Given alone, it runs nothing else.
            segmenters = orderings = ()
        elif sweep is None:
            sweep = _SWEEP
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
    for comparison in (comparison for each in sweeps for comparison in each.comparisons):
        members.setdefault(comparison.reference, [comparison.reference]).extend(comparison.methods)
    comparisons = tuple(Comparison(reference, _once(methods)) for reference, methods in members.items())
    return StudyPlan("ablate", comparisons, tuple(targets) or _factors([85]), sweeps, not targets)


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
        return Sweep(option, values, (Comparison(usual, tuple(in_full(str(part)) for part in parts)),))
    before = "square+" if parts[0].entry.kind == "ordering" else ""
    comparisons = (
        Comparison(f"square+{codec}", tuple(f"{before}{part}+{codec}" for part in parts)) for codec in codecs
    )
    return Sweep(option, values, tuple(comparisons))


def _parts(names: Iterable[str], kind: str) -> tuple[str, ...]:
    parts = [Part.parse(name) for name in names]
    for part in parts:
        if part.entry.kind != kind:
            raise UsageError(f"{part.entry.name} is not among the {kind}s; `sigfold methods` lists them")
    return _once(map(str, parts))


def list_targets(window: float | None, lossless: bool, **values: Values) -> tuple[Target, ...]:
    """One for each combination of the values, which are given by the names of `Target`'s fields."""
    lists: dict[str, list[float]] = {}
    for name, given in values.items():
        if given is not None:
            lists[name] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            if not lists[name]:
                raise UsageError(f"{name} is empty; give at least one value, or leave it out")
    targets = []
    if lists or window is not None:
        for combination in itertools.product(*lists.values()):
            targets.append(Target(**dict(zip(lists, combination, strict=True)), window=window))
    if lossless:
        targets.append(Target())
    return tuple(dict.fromkeys(targets))


def _factors(values: Iterable[float]) -> tuple[Target, ...]:
    return tuple(Target(cf=value) for value in values)


def _listed(names: Names | None, default: Sequence[str]) -> list[str]:
    words = default if names is None else names.split(",") if isinstance(names, str) else names
    return [word for each in words if (word := str(each).strip())]


def _once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
