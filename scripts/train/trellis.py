"""Train the context networks and distributions of `trellis`, and write native/trellis/format/trained.cpp.

The numbers are part of the format: other numbers need a new revision of the codec. About five minutes on one core.
"""

import argparse
import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, stats

from scripts.datasets import signals
from sigfold._native.trellis import model_layout
from sigfold.codecs.trellis.encoder.matrix import ColumnEncoder
from sigfold.codecs.trellis.encoder.planning import Planner
from sigfold.codecs.trellis.encoder.stream import StreamInput
from sigfold.contracts import Context, Segmenter
from sigfold.preprocess.beats import Beats
from sigfold.preprocess.segmenters import Square
from sigfold.preprocess.spectral import Spectral

TRAINING = {
    "emg-2k": ("curl1_bicep", "s10_bicep_intermittent", "s10_calf_sustainedmax", "s2_forearm_tension", "s5_abs_plank"),
    "emg-raw": (
        "bitalino_fatigue",
        "delsys1_l_biceps",
        "delsys1_r_deltoid_anterior",
        "plux_bursts",
        "plux_thumb",
        "thigh_3amar",
    ),
    "emg-needle": ("emg_healthy", "emg_neuropathy"),
    "mitdb": ("100", "104", "106", "108", "111", "114", "118", "122", "200", "203", "208", "212", "217", "222", "231"),
    "ecg-12": ("HR06000", "HR06002"),
    "eeg": ("S001R02", "Subject01_2"),
}

LAYOUT = model_layout()
INPUTS, HIDDEN, NETWORKS = LAYOUT["inputs"], LAYOUT["hidden"], LAYOUT["networks"]
LOWEST_SCALE, DIRECT_SCALES = LAYOUT["lowest_scale"], LAYOUT["direct_scales"]
SCALES, ALL_SCALES, SHAPES, SYMBOLS = LAYOUT["scales"], LAYOUT["all_scales"], LAYOUT["shapes"], LAYOUT["symbols"]
SHIFTS = np.maximum((np.arange(ALL_SCALES) - DIRECT_SCALES + 4) >> 2, 0)
TABLES = np.arange(ALL_SCALES) - 4 * np.maximum(SHIFTS - 1, 0)
BATCH = 1024


class Example(NamedTuple):
    samples: np.ndarray
    fs: float
    segmenter: Segmenter
    prdns: tuple[float, float]
    """The range that users would ask for."""


def simulated_grid(rng: np.random.Generator, count: int = 12000) -> np.ndarray:
    """Motor units whose potentials travel along the columns of a grid of 8 by 4 electrodes."""
    along, across = np.divmod(np.arange(32), 4)
    block = rng.normal(0, rng.uniform(3, 12, (32, 1)), (32, count))
    effort = np.exp(ndimage.gaussian_filter1d(rng.normal(0, 30, count), 600))
    for _ in range(60):
        depth, width = rng.uniform(1, 4), rng.uniform(2, 5)
        time = (np.arange(-40, 41) - np.abs(along[:, None] - rng.normal(2, 1)) * rng.uniform(2, 4)) / width
        reach = 1500 / (depth**2 + (across[:, None] - rng.uniform(-2, 5)) ** 2)
        firings = rng.random(count) < 0.004 * effort
        block += signal.fftconvolve(firings[None] * 1.0, reach * (1 - time**2) * np.exp(-(time**2) / 2), "full")[
            :, :count
        ]
    return np.rint(block).astype(np.int32)


def examples() -> Iterator[Example]:
    for name, records in TRAINING.items():
        beats = name in ("mitdb", "ecg-12")
        usual = (2, 18) if beats else (1, 20)
        for record, block, fs, _ in signals(name, only=records):
            alone = block[:: -(-len(block) // (8 if name == "eeg" else 4)), :60000]
            for row in [*alone, *alone[:1]] if name.startswith("emg") else alone:
                yield Example(row, fs, Spectral(beats=beats), usual)
            if len(block) > 1:
                for turn in range(1 if len(block) < 8 else 3):
                    part = np.roll(block, -11 * turn * (len(block) > 12), axis=0)[
                        :32, : 12000 if len(block) > 8 else 30000
                    ]
                    yield Example(part, fs, Spectral(beats=beats, joint=True), usual)
            if record in ("100", "208", "s5_abs_plank"):
                yield Example(block[0, :40000], fs, Beats() if beats else Square(), usual)
    rng = np.random.default_rng(0)
    for pole in (0, 0, 0, 0.6, 0.9, 0.98):
        noise = signal.lfilter([1], [1, -pole], rng.normal(0, 300, 40000))
        yield Example(np.rint(noise), 1000, Spectral(), (4, 60))
    for _ in range(4):
        yield Example(simulated_grid(rng), 2000, Spectral(joint=True), (2, 15))


def streams_of(example: Example, prdn: float) -> list[StreamInput]:
    """The streams that would be coded for an example."""
    rows = np.atleast_2d(example.samples)
    block = np.ascontiguousarray(rows - np.rint(rows.mean(axis=1, keepdims=True)), np.int32)
    errors = np.maximum(block.var(axis=1) * (prdn / 100) ** 2, 0.1)
    steps = np.sqrt(12 * errors)[:, None]
    context = Context(fs=example.fs, steps=steps)
    if not isinstance(example.segmenter, Spectral):
        return [ColumnEncoder(example.segmenter.fold(block, context).matrix, context).stream(steps.item())]
    plan = Planner(block, errors, context, example.segmenter).plans()[0]
    last = plan.last_stream(block, errors[:, None] * block.shape[1], None)
    return [*(stream for layer in plan.layers for stream in layer.streams), last]


def trace(cases: list[Example], numbers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """What the networks see, and what they should predict, when the cases are coded with this model."""
    rows = []
    for example in cases:
        for stream in streams_of(example, np.exp(rng.uniform(*np.log(example.prdns)))):
            rows.append(rng.permutation(stream.trace(numbers))[:40000])
    return np.concatenate(rows)


def prior_tables() -> np.ndarray:
    """Student's distributions, from heavy tails to Gaussian ones; a small scale is a few values among zeros."""
    mean = 2 ** (LOWEST_SCALE + (np.arange(SCALES)[:, None, None, None] + 0.5) / 4)
    freedom = np.array([2.5, 5, 12, 80])[:, None, None]
    active = np.hypot(mean, 0.45)
    index = np.arange(SYMBOLS) << SHIFTS[:SCALES, None, None, None]
    edges = np.where(index == 0, 0, np.maximum(2 * index - 1 - np.arange(2)[:, None], 0.6))
    beyond = 2 * stats.t.sf(edges / (1.25 * active * (1 - 0.8 / freedom)), freedom)
    tables = -np.diff(beyond, append=0) * mean / active + 2e-6
    tables[..., :1] += 1 - mean / active
    return tables / tables.sum(axis=-1, keepdims=True)


def outputs(network: list[np.ndarray], inputs: np.ndarray, centre: np.ndarray) -> tuple[np.ndarray, ...]:
    """The hidden units, and the scale and shape in units of tables."""
    hidden = np.maximum(inputs @ network[0] + network[1], 0)
    both = hidden @ network[2] + network[3]
    return hidden, (both[:, 0] + centre - LOWEST_SCALE) * 4, both[:, 1]


def gradients(costs: np.ndarray, scale: np.ndarray, shape: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Of the bits, by the network's two outputs, with the four nearest tables interpolated."""
    quantiser, index = points[:, -2:].T.astype(np.int32)
    x, y = np.clip(scale - 0.5, 0, ALL_SCALES - 1.01), np.clip(shape - 0.5, 0, SHAPES - 1.01)
    i, j = x.astype(np.int32), y.astype(np.int32)
    corners = []
    for at in (i, i + 1):
        symbol = index >> SHIFTS[at]
        raw = SHIFTS[at] + 2 * np.log2(np.maximum(symbol - SYMBOLS + 2, 1).astype(np.float32))
        cell = ((TABLES[at] * SHAPES + j) * 2 + quantiser) * SYMBOLS + np.minimum(symbol, SYMBOLS - 1)
        corners += [costs[cell] + raw, costs[cell + 2 * SYMBOLS] + raw]
    a, b, c, d = corners
    slopes = np.stack([(c - a) + (y - j) * (d - b - c + a), (b - a) + (x - i) * (d - b - c + a)], axis=1)
    # Past the last table there is nothing to gain by going further.
    slopes[(scale < 0) & (slopes[:, 0] > 0), 0] = 0
    slopes[np.where(slopes[:, 1] > 0, shape < 0, shape > SHAPES), 1] = 0
    return (slopes * (4, 1)).astype(np.float32)


def fit(network: list[np.ndarray], points: np.ndarray, tables: np.ndarray, steps: int, rate: float) -> list[np.ndarray]:
    """Adam (Kingma and Ba 2015), on inputs that are whitened for the while."""
    mean = points[:, :INPUTS].mean(axis=0, dtype=np.float64)
    powers, axes = np.linalg.eigh(np.cov(points[:200000, :INPUTS].T))
    white = axes / np.sqrt(powers + 0.05)
    inputs = (points[:, :INPUTS] - mean.astype(np.float32)) @ white.astype(np.float32)
    weights = [np.linalg.solve(white, network[0]), network[1] + mean @ network[0], *network[2:]]
    weights = [each.astype(np.float32) for each in weights]
    moments = [[np.zeros_like(each), np.zeros_like(each)] for each in weights]
    costs = -np.log2(tables).ravel().astype(np.float32)
    for step in range(steps):
        start = step * BATCH % (len(points) - BATCH)
        x, batch = inputs[start : start + BATCH], points[start : start + BATCH]
        hidden, scale, shape = outputs(weights, x, batch[:, INPUTS])
        outer = gradients(costs, scale, shape, batch)
        inner = outer @ weights[2].T * (hidden > 0)
        pace = rate * min(step / 100, 1 - step / steps)
        slopes = x.T @ inner, inner.sum(axis=0), hidden.T @ outer, outer.sum(axis=0)
        for each, (first, second), slope in zip(weights, moments, slopes, strict=True):
            first += 0.1 * (slope - first)
            second += 0.01 * (slope * slope - second)
            each -= pace * (first / (np.sqrt(second) + 1e-3) + 0.01 * each)
    return [white @ weights[0], weights[1] - mean @ white @ weights[0], *weights[2:]]


def count_symbols(network: list[np.ndarray], points: np.ndarray) -> np.ndarray:
    _, scale, shape = outputs([each.astype(np.float32) for each in network], points[:, :INPUTS], points[:, INPUTS])
    at, (quantiser, index) = np.clip(scale, 0, ALL_SCALES - 1).astype(int), points[:, -2:].T.astype(int)
    table = (TABLES[at] * SHAPES + np.clip(shape, 0, SHAPES - 1).astype(int)) * 2 + quantiser
    cells = table * SYMBOLS + np.minimum(index >> SHIFTS[at], SYMBOLS - 1)
    return np.bincount(cells, minlength=SCALES * SHAPES * 2 * SYMBOLS).reshape(SCALES, SHAPES, 2, SYMBOLS)


def corrected(prior: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The prior, bent by how far the counts of neighbouring scales depart from it."""
    tables = prior.copy()
    for part in (slice(DIRECT_SCALES), slice(DIRECT_SCALES, None)):
        expected = prior[part] * counts[part].sum(axis=-1, keepdims=True)
        seen, expected = (ndimage.gaussian_filter1d(each, 1, axis=0) for each in (counts[part] * 1.0, expected))
        tables[part] *= (seen + 4) / (expected + 4)
    return tables / tables.sum(axis=-1, keepdims=True)


def numbers_of(networks: list[list[np.ndarray]], tables: np.ndarray) -> np.ndarray:
    weights = [np.r_[first.ravel(), biases, np.c_[last.T, ends].ravel()] for first, biases, last, ends in networks]
    costs = -8 * np.log2(tables / tables.max(axis=-1, keepdims=True))
    return np.rint(np.r_[np.clip(np.concatenate(weights) * 2048, -32767, 32767), costs.ravel()]).astype(np.int16)


def train(cases: list[Example], rounds: int, steps: int) -> np.ndarray:
    """The model decides what the quantiser chooses, so coding and fitting take turns."""
    rng, prior = np.random.default_rng(1), prior_tables()
    networks = [
        [rng.normal(0, 0.15, (INPUTS, HIDDEN)), np.zeros(HIDDEN), rng.normal(0, 0.01, (HIDDEN, 2)), np.array([0, 2.0])]
        for _ in range(NETWORKS)
    ]
    tables, points = prior, np.zeros((0, INPUTS + 4), np.float32)
    for turn in range(rounds):
        fresh = trace(cases[turn::2] if turn < 2 < rounds else cases, numbers_of(networks, tables), rng)
        points = np.concatenate([points[: len(fresh) if turn > 2 else 0], fresh])
        points = points[rng.permutation(len(points))]
        counts = np.zeros(prior.shape, int)
        for guides in range(NETWORKS):
            own = points[points[:, INPUTS + 1] == guides]
            last = turn == rounds - 1
            networks[guides] = fit(networks[guides], own, tables, steps * (3 if last else 1), 0.006)
            counts += count_symbols(networks[guides], own)
        tables = corrected(prior, counts)
        print(
            f"round {turn + 1}: {len(points)} points, {-np.sum(counts * np.log2(tables)) / len(points):.4f} bits each"
        )
    return numbers_of(networks, tables)


def source_of(numbers: np.ndarray) -> str:
    """The text of trained.cpp."""
    sections = []
    for guides in range(NETWORKS):
        sections += [
            (f"Network {guides}, for that many guides: a line of weights for each input.", INPUTS, HIDDEN),
            ("Its biases.", 1, HIDDEN),
            ("Its weights and bias for the scale, and then for the shape.", 2, HIDDEN + 1),
        ]
    for scale in range(SCALES):
        sections.append((f"Scale {scale}: the symbols' costs, for each shape and quantiser.", SHAPES * 2, SYMBOLS))
    lines = [
        "// Written by scripts/train/trellis.py. These numbers are the format, and training does not give them again.",
        f"// SHA-256, as little-endian int16: {hashlib.sha256(numbers.astype('<i2').tobytes()).hexdigest()}",
        '#include "trellis/format/model.hpp"',
        "",
        "// clang-format off",
        "const std::int16_t sigfold::trellis::kTrained[] = {",
    ]
    for title, rows, columns in sections:
        table, numbers = np.split(numbers, [rows * columns])
        lines += [f"// {title}", *(",".join(map(str, row)) + "," for row in table.reshape(rows, columns))]
    return "\n".join([*lines, "};", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--steps", type=int, default=4000, help="batches for each network in a round")
    parser.add_argument(
        "-o", type=Path, default=Path(__file__).parents[2] / "native" / "trellis" / "format" / "trained.cpp"
    )
    arguments = parser.parse_args()
    arguments.o.write_text(source_of(train(list(examples()), arguments.rounds, arguments.steps)))


if __name__ == "__main__":
    main()
