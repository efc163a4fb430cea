"""Which layers a chunk gets, and which transform. Estimates decide; the best effort also leaves rivals to be tried."""

import dataclasses
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sigfold._native.trellis import RateEstimate
from sigfold.analysis.basis import LENGTHS, USUAL_TAPER, Basis, BasisSearch, estimate_bits, excerpt
from sigfold.codecs.trellis.encoder.beats import Heartbeats
from sigfold.codecs.trellis.encoder.components import find_components
from sigfold.codecs.trellis.encoder.motor_units import fit_units
from sigfold.codecs.trellis.encoder.plan import BANDS, Plan
from sigfold.codecs.trellis.encoder.stream import Layer
from sigfold.codecs.trellis.encoder.tones import fit_tones
from sigfold.codecs.trellis.format.stream import Signal
from sigfold.contracts import Block, Context
from sigfold.preprocess.spectral import Spectral

Floats = NDArray[np.float64]

_SHORT = 64
"""The length that suits most of what has had its tones taken out."""
_MOST_WITH_TONES = 3
"""Channels. Among more, drift and hum are better predicted from one to the next."""
_FEWEST_WITH_COMPONENTS = 8
_CLEAR_GAIN = 0.9
"""Units that are estimated to leave more than this share of the bits are tried against going without."""
_CLEAR_ON_AN_EXCERPT = 0.75
"""Drafts whose excerpts' bits are closer than this ratio are compared on the whole chunk."""
_LONGEST_IN_CYCLES = 0.7
"""The guide can show where beats are loud only to a transform that is shorter than they are."""
_COARSENINGS = 6
_RIVAL_NOISES = (0.6, 0.8, 1.3, 1.7)


@dataclasses.dataclass
class _Draft:
    plan: Plan
    rest: Signal
    """What its layers leave."""
    search: BasisSearch
    """On the rest."""
    rival: Plan | None = None
    """One that the estimate cannot tell from this."""

    @property
    def rough_bits(self) -> float:
        return self.spent + self.search.bits(self.plan.basis)

    @cached_property
    def bits(self) -> float:
        if self.search.share == 1:
            return self.rough_bits
        return self.spent + estimate_bits(self.rest, self.plan.errors, self.plan.basis)

    @property
    def spent(self) -> int:
        """The bits of its layers."""
        return 8 * sum(len(layer.data) for layer in self.plan.layers)

    def is_clearly_below(self, other: "_Draft") -> bool:
        return self.rough_bits < _CLEAR_ON_AN_EXCERPT * other.rough_bits


def _better(first: _Draft, second: _Draft) -> _Draft:
    clear = first.is_clearly_below(second) or second.is_clearly_below(first)
    return min(first, second, key=lambda each: each.rough_bits if clear else each.bits)


class Planner:
    def __init__(self, block: Block, errors: Floats, context: Context, options: Spectral) -> None:
        """`errors` is the mean squared error that each channel may have."""
        self._signal, self._errors, self._context, self._options = block.astype(np.float32), errors, context, options

    def plans(self) -> list[Plan]:
        """The likeliest first."""
        thorough = self._context.effort == "best"
        plain = self._draft(Plan(self._errors, Basis(_SHORT, 1), self._context.effort), self._signal)
        heartbeats = Heartbeats.find(self._signal, self._noise, self._context.fs) if self._options.beats else None
        noise = self._noise * 1.1
        for _ in range(_COARSENINGS):
            draft = self._layered(plain, heartbeats, noise)
            # Layers that were made too finely leave the last stream little to do, or end below the error allowed.
            if draft is plain or self._noise_of(draft.rest, draft.plan.basis).mean() < 2.5 * noise.mean():
                break
            noise = noise * 1.6
        runners_up = [basis for basis in draft.search.ranking() if basis != draft.plan.basis][:2]
        # What beats and tones leave has no strong peaks to leak, so the taper hardly matters there.
        flat = draft.plan.beats and draft.plan.tones and not thorough
        tapered = draft.plan.basis if flat else draft.search.tapered(draft.plan.basis.length)
        plans = [dataclasses.replace(draft.plan, basis=tapered)]
        if draft.rival:
            plans.append(draft.rival)
        if draft.plan.units:
            # The estimate knows nothing of the guide, with which a shorter transform often does better.
            plans.append(dataclasses.replace(draft.plan, basis=self._halved(tapered)))
            # Nor does it know what the other channels predict.
            if not thorough and (draft.bits > _CLEAR_GAIN * plain.bits or len(self._signal) > 1):
                plans.append(plain.plan)
        if thorough:
            # On a short or sparse plane the largest trellis can lose to a smaller one.
            plans.append(dataclasses.replace(plans[0], effort="normal"))
            plans += [dataclasses.replace(draft.plan, basis=basis) for basis in runners_up]
        if thorough and draft is not plain:
            rivals = () if draft.plan.units else _RIVAL_NOISES
            plans += [plain.plan, *(self._layered(plain, heartbeats, noise * each).plan for each in rivals)]
        if len(self._signal) >= _FEWEST_WITH_COMPONENTS and not (draft.plan.beats or draft.plan.units):
            hidden, errors = find_components(self._signal, self._errors, draft.plan.basis, BANDS)
            if len(hidden):
                with_hidden = [dataclasses.replace(plan, hidden=hidden, hidden_errors=errors) for plan in plans]
                plans = [*with_hidden, plans[0]] if thorough else with_hidden
        return plans

    def _layered(self, plain: _Draft, heartbeats: Heartbeats | None, noise: Floats) -> _Draft:
        best = plain
        if self._options.units and (units := fit_units(self._signal, noise, self._context.effort)):
            draft = self._draft(dataclasses.replace(plain.plan, units=units), self._signal - units.signal)
            best = _better(best, draft)
        beating = self._with_beats(plain.plan, heartbeats, noise) if heartbeats else None
        if beating and beating.is_clearly_below(best):
            return beating
        if tones := self._tones(best.rest, noise, best.plan.basis.length):
            best = _better(best, self._draft(dataclasses.replace(best.plan, tones=tones), best.rest - tones.signal))
        return _better(best, beating) if beating else best

    def _with_beats(self, plain: Plan, heartbeats: Heartbeats, noise: Floats) -> _Draft | None:
        if not (beats := heartbeats.layer(noise)):
            return None
        plan, rest = dataclasses.replace(plain, beats=beats), self._signal - beats.signal
        if not (tones := self._tones(rest, noise)):
            return self._draft(plan, rest)
        longest = _LONGEST_IN_CYCLES * heartbeats.cycle
        draft = self._draft(dataclasses.replace(plan, tones=tones), rest - tones.signal, _SHORT, longest)
        # Without tones, drift would call for a long transform, and the estimate cannot see what the guide then loses.
        # So they are questioned only where the layers take more bits than they leave.
        if draft.rough_bits > 2 * draft.spent:
            return draft
        bare = self._draft(plan, rest)
        bare.rival, draft.rival = draft.plan, bare.plan
        return _better(bare, draft)

    def _tones(self, rest: Signal, noise: Floats, length: int = _SHORT) -> Layer | None:
        """`length` is that of the transform that suits the rest, if it is known."""
        short = min(length, _SHORT, self._longest)
        wanted = len(rest) <= _MOST_WITH_TONES and self._context.effort != "fast"
        return fit_tones(rest, noise, short) if wanted else None

    def _halved(self, basis: Basis) -> Basis:
        return Basis(self._options.length or max(basis.length // 2, LENGTHS[0]), basis.taper)

    def _draft(self, plan: Plan, rest: Signal, start: int = 0, longest: float = LENGTHS[-1]) -> _Draft:
        """`start` is the first length to try."""
        spiky = plan.units or ((self._options.beats or self._options.units) and not plan.layers)
        search = BasisSearch(rest, self._errors)
        start = start or (32 if spiky else 128)
        length = self._options.length or search.best_length(start=start, longest=min(longest, self._longest))
        return _Draft(dataclasses.replace(plan, basis=Basis(length, USUAL_TAPER)), rest, search)

    @cached_property
    def _longest(self) -> int:
        """A column takes the finest step of the windows that it touches, so it should be much shorter than they are."""
        limit = self._context.window // 8 if self._context.window else LENGTHS[-1]
        return self._options.length or max((each for each in LENGTHS if each <= limit), default=LENGTHS[0])

    @cached_property
    def _noise(self) -> Floats:
        return np.minimum(self._noise_of(self._signal, Basis(_SHORT, 1)), 8 * self._errors)

    def _noise_of(self, signal: Signal, basis: Basis) -> Floats:
        """The squared error of a coefficient that is coded, which is above the mean where many are dropped."""
        part = excerpt(signal, 1 << 15)
        steps = [
            RateEstimate(row, *basis).step(error * len(row)) for row, error in zip(part, self._errors, strict=True)
        ]
        return np.maximum(np.square(steps) / 4, self._errors)
