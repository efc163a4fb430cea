"""A study's rows, and the means, paired differences and BD-rates over its recordings.

The recording is the unit of every statistic: its channels are averaged first. All methods are averaged over the same
recordings. One that no method could code is left out for all, and a method that lacks any other has no mean.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sigfold.errors import UsageError
from sigfold.pipeline.request.target import Target
from sigfold.study import statistics
from sigfold.study.inputs import StudiedRecording
from sigfold.study.measures.traces import Trace
from sigfold.study.plan import Comparison, StudyPlan, in_full
from sigfold.study.rows import MEASURES, ResultRow
from sigfold.study.statistics import MeanEstimate

NOT_MEASURED = "it does not apply"


def headline(target: Target) -> str:
    """The measure in which methods differ at this target."""
    return "prdn" if target.sized else "bps"


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    rows: tuple[ResultRow, ...]
    plan: StudyPlan
    recordings: tuple[StudiedRecording, ...]
    failures: tuple[str, ...]
    """One line for each file that could not be read, and for each fault of a method."""
    settings: Mapping[str, Any]
    traces: Mapping[str, Trace]
    reused: int = 0
    """The runs that an earlier call had finished."""
    _known: dict[object, Any] = field(default_factory=dict, init=False)

    @property
    def methods(self) -> tuple[str, ...]:
        return self.plan.methods

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(map(str, self.plan.targets))

    def mean(self, measure: str, method: str, target: str) -> MeanEstimate:
        """As in `mean("prdn", "hevc", "cf 85")`."""
        key = measure, self._method(method), target
        if key not in self._known:
            values = self._values(*key)
            self._known[key] = values if isinstance(values, MeanEstimate) else statistics.bootstrap(values)
        estimate: MeanEstimate = self._known[key]
        return estimate

    def difference(
        self, measure: str, method: str, target: str, *, reference: str | None = None, relative: bool = False
    ) -> MeanEstimate:
        """The method less its reference, recording by recording; if `relative`, in percent of the reference.

        `p` is corrected for all the methods that the study holds against that reference.
        """
        method = self._method(method)
        comparison = self._comparison(method, reference)
        key = measure, comparison, target, relative
        if key not in self._known:
            found = {
                each: self._paired(measure, each, comparison.reference, target, relative) for each in comparison.methods
            }
            tested = {name: each.p for name, each in found.items() if each.p is not None}
            for name, p in zip(tested, statistics.holm(list(tested.values())), strict=True):
                found[name] = dataclasses.replace(found[name], p=p)
            self._known[key] = found
        estimate: MeanEstimate = self._known[key][method]
        return estimate

    def bd_rate(self, method: str, *, reference: str | None = None) -> MeanEstimate:
        """The change in size against the reference at equal PRDN, in percent: below 0 is smaller."""
        method = self._method(method)
        key = method, self._comparison(method, reference).reference
        if key not in self._known:
            self._known[key] = self._bd_rate(*key)
        estimate: MeanEstimate = self._known[key]
        return estimate

    def rows_of(self, method: str, target: str) -> list[ResultRow]:
        return [row for recording in self.recordings for row in self._runs[method, target, recording.name]]

    def _bd_rate(self, method: str, reference: str) -> MeanEstimate:
        rates = []
        for name in (recording.name for recording in self.recordings):
            if len(base := statistics.frontier(self._curve(reference, name))) < 2:
                continue
            if (rate := statistics.bd_rate(base, self._curve(method, name))) is None:
                return MeanEstimate(
                    None, reason=f"on {name}, its curve shares no range of PRDN with that of {reference}"
                )
            rates.append(rate)
        return (
            statistics.bootstrap(rates)
            if rates
            else MeanEstimate(None, reason=f"{reference} has under two lossy points")
        )

    def _curve(self, method: str, recording: str) -> statistics.Curve:
        points = ([self._value(each, method, target, recording) for each in ("bps", "prdn")] for target in self.targets)
        return [(size, distortion) for size, distortion in points if size and distortion]

    def _paired(self, measure: str, method: str, reference: str, target: str, relative: bool) -> MeanEstimate:
        ours, theirs = self._values(measure, method, target), self._values(measure, reference, target)
        if isinstance(ours, MeanEstimate):
            return ours
        if isinstance(theirs, MeanEstimate):
            return MeanEstimate(None, reason=f"the reference is missing: {theirs.reason}")
        pairs = list(zip(ours, theirs, strict=True))
        if relative and any(a != b == 0 for a, b in pairs):
            return MeanEstimate(None, reason=f"the reference's {measure} is 0 on a recording")
        differences = [0.0 if a == b else 100 * (a / b - 1) if relative else a - b for a, b in pairs]
        estimate = statistics.bootstrap(differences)
        if method == reference or estimate.low is None:
            return estimate
        return dataclasses.replace(estimate, p=statistics.signed_rank(differences))

    def _values(self, measure: str, method: str, target: str) -> list[float] | MeanEstimate:
        """One for each recording that counts; or the estimate that says why not."""
        for kind, given, known in (("measure", measure, MEASURES), ("target", target, self.targets)):
            if given not in known:
                raise UsageError(f"the study has no {kind} {given!r}; it has {', '.join(map(repr, known))}")
        if (measure, target, None) not in self._known:
            self._known[measure, target, None] = [
                recording.name
                for recording in self.recordings
                if any(self._value(measure, each, target, recording.name) is not None for each in self.methods)
            ]
        names = self._known[measure, target, None]
        values = [value for name in names if (value := self._value(measure, method, target, name)) is not None]
        if values and len(values) == len(names):
            return values
        heads = (self._runs[method, target, name][0] for name in names or [each.name for each in self.recordings])
        lost = [row for row in heads if row.status != "ok"]
        if not lost:
            return MeanEstimate(None, reason=NOT_MEASURED)
        others = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
        return MeanEstimate(None, reason=f"{lost[0].status} on {lost[0].recording}{others}: {lost[0].reason}")

    def _value(self, measure: str, method: str, target: str, recording: str) -> float | None:
        values = [
            value for row in self._runs[method, target, recording] if (value := getattr(row, measure)) is not None
        ]
        return sum(values) / len(values) if values else None

    @cached_property
    def _runs(self) -> Mapping[tuple[str, str, str], Sequence[ResultRow]]:
        runs: dict[tuple[str, str, str], list[ResultRow]] = {}
        for row in self.rows:
            runs.setdefault((row.method, row.target, row.recording), []).append(row)
        return runs

    def _method(self, name: str) -> str:
        method = name if name in self.methods else in_full(name)
        if method not in self.methods:
            raise UsageError(f"the study did not run {method}; it ran {', '.join(self.methods)}")
        return method

    def _comparison(self, method: str, reference: str | None) -> Comparison:
        against = reference and self._method(reference)
        planned = (
            each for each in self.plan.comparisons if method in each.methods and against in (None, each.reference)
        )
        return next(planned, None) or Comparison(against or method, (method,))
