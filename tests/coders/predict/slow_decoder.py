"""A slow decoder of predict's revision 2 that follows docs/format/predict-2.md, for valid streams."""

import io
from bisect import bisect_right
from collections import defaultdict
from functools import cache, partial
from operator import mul

from coders.predict.side_information import Side, limit

T = 2**22 - 1
TAPS = [
    [0, 0, 8192, 0, 0, 0],
    [77, -693, 6930, 2310, -495, 63],
    [96, -800, 4800, 4800, -800, 96],
    [63, -495, 2310, 6930, -693, 77],
]
clip = partial(limit, low=-4095, high=4095)
cap = partial(limit, low=-(2**29), high=2**29)


def wrap(x):
    return (x + 2**31) % 2**32 - 2**31


class Segment:
    def __init__(self, data):
        self.rest = io.BytesIO(data)
        self.x = int.from_bytes(self.rest.read(len(data) % 4))
        self.renew()
        self.renew()

    def renew(self):
        if self.x < 2**32 and (word := self.rest.read(4)):
            self.x = self.x << 32 | int.from_bytes(word)

    def symbol(self, start_of, symbols, bits):
        """The caller renews, with any raw bits."""
        count = self.x % 2**bits
        found = bisect_right(range(symbols), count, key=start_of) - 1
        self.x = (self.x >> bits) * (start_of(found + 1) - start_of(found)) + count - start_of(found)
        return found

    def last_bits(self, bits):
        self.x, value = divmod(self.x, 2**bits)
        self.renew()
        return value

    def raw(self, bits):
        return self.last_bits(bits) if bits else 0


@cache
def heights(shape):
    n = [2, 3, 4, 6, 9, 16, 48][shape]
    a, densities = 804 * (4 * n - 5), []
    for i in range(512):
        q, density = (2 * i + 1) ** 2, 2**30
        for _ in range(n):
            density = density * (2**30 * a // (a + q)) >> 30
        densities.append(density + 2**30 // (q + 1024))
    return [sum(densities[i:]) * (T // 2) // sum(densities) for i in range(514)]


def tail(shape, z):
    h, i = heights(shape), min(z >> 12, 512)
    return h[i] - ((h[i] - h[i + 1]) * (z % 4096) >> 12)


@cache
def class_starts(shape, level, d):
    m = (9 + 2 * (level % 4)) << level // 4
    g = m * (m + 512) // (2 * m + 512)
    sides = [(c // 2 * 16 + 8 - d, (c + 1) // 2 * 16 - 8 + d) for c in range(1, 128)]
    rests = [sum(tail(shape, 2**21 * k // g) for k in pair) for pair in sides]
    return [0, *(c + ((T - rest) * 32636 >> 22) for c, rest in enumerate(rests, 1)), 2**15]


def folded_error(segment, shape, level, phase):
    s = max(level - 36, 0) >> 2
    j, level = min(s, 16), level - 4 * s
    c = segment.symbol(class_starts(shape, level, 2 * phase + 1 if level < 28 else 4).__getitem__, 128, 15)
    low = segment.last_bits(j)
    low |= segment.raw(s - j) << j
    if c == 127:
        k = segment.raw(5)
        c += 2**k + segment.raw(k) - 1
    return (c << s | low) % 2**32


class Cells:
    def __init__(self, alphabet):
        codes, self.edges, self.centres, drift = alphabet.codes, [0], [], 0
        nominal = [(code - codes[0]) * 256 // alphabet.unit for code in [codes[0], *codes, codes[-1]]]
        for s in range(len(codes)):
            width = plain = max((nominal[s + 2] - nominal[s]) // 2, 1)
            if alphabet.periodic:
                k = 80 + limit(alphabet.periodic[s % len(alphabet.periodic)] + 3 * alphabet.own.get(s, 0), -80, 80)
                w = [256, 279, 304, 332, 362, 395, 431, 470][k % 8]
                width = max(limit(plain - (drift >> 6), plain // 2, 2 * plain) * w * 2 ** (k // 8) >> 18, 1)
            self.centres.append(nominal[s + 1] + drift + (width - plain >> 1) >> 6)
            self.edges.append(self.edges[-1] + width)
            drift += width - plain

    def read(self, segment, shape, level, position):
        size, position = len(self.centres), limit(position, 0, self.edges[-1])

        def start_of(s):
            if s == 0 or s >= size:
                return T + s - size if s else 0
            z = (self.edges[s] - position) * (2**18 // (9 + 2 * (level % 4))) >> level // 4
            return tail(shape, -z) if z < 0 else T - tail(shape, z)

        symbol = segment.symbol(start_of, size + 1, 22)
        segment.renew()
        return symbol if symbol < size else segment.raw((size - 1).bit_length())


class AdaptiveFilter:
    def __init__(self, length, rate):
        self.weights, self.h = [0] * (16 << length), [0] * ((16 << length) + 2)
        self.gains, self.scale, self.rate = [0, 0], 0, rate

    def rescale(self, medium):
        if (wanted := max((medium + 128).bit_length() - 9, 0)) != self.scale:
            self.h, self.gains, self.scale = [clip(h << self.scale >> wanted) for h in self.h], [0, 0], wanted

    def predict(self):
        pairs = zip(self.weights, self.h[2:], strict=True)
        self.weights = [limit(w + (self.gains[0] * h + 2**14 >> 15), -32768, 32767) for w, h in pairs]
        return (wrap(sum(map(mul, self.weights, self.h))) >> 11) * 2**self.scale + 128 >> 8

    def learn(self, step, stored, p):
        miss = clip(16 * (step - p) >> self.scale)
        norm = 16 * miss**2 + 2 * sum(h * h for h in self.h[:-2])
        gain = min(2**19 * abs(miss) // ((norm >> 10 - self.rate) + 1), 32767)
        self.gains = [self.gains[1], gain if miss > 0 else -gain]
        self.h = [clip(16 * (step - stored) >> self.scale), *self.h[:-1]]


class Template:
    def __init__(self, beats, samples):
        self.beats, self.filled, self.depths = beats, 0, []
        self.starts = [*(mark // 4 - beats.lead for mark in beats.marks), samples + 128]
        self.predicted, self.mean, self.noise = defaultdict(int), defaultdict(int), defaultdict(int)
        self.rate = defaultdict(lambda: 256)
        for back in beats.backs:
            self.depths.append(self.depths[-back] + 1 if back else 0)

    def fill(self, stop, slow):
        marks, backs, noise = self.beats.marks, self.beats.backs, self.noise
        for t in range(self.filled, stop):
            beat, noise[t] = bisect_right(self.starts, t) - 1, cap(slow)
            if beat < 0 or not backs[beat]:
                continue
            model = beat - backs[beat]
            i, phase = divmod(4 * t - (marks[beat] - marks[model]), 4)
            if 0 <= i < self.starts[model + 1] + self.beats.lead // 4:
                total = sum(tap * self.mean[i - 2 + k] for k, tap in enumerate(TAPS[phase]))
                self.mean[t] = self.predicted[t] = cap(4096 + total >> 13)
                j = i + phase // 2
                noise[t] = 6 * noise[j] + noise[j - 1] + noise[j + 1] + 4 >> 3
                self.rate[t] = max(16, 256 // (1 + self.depths[beat]))
        self.filled = stop

    def learn(self, t, step, size):
        self.mean[t] += (cap(step) - self.mean[t]) * self.rate[t] + 128 >> 8
        self.noise[t] += (cap(size) - self.noise[t]) * min(self.rate[t], 64) + 128 >> 8


def predicted_symbols(sequence, segments):
    model, n = sequence.model, sequence.samples
    cells = Cells(sequence.alphabet) if sequence.mapping == 2 else None
    template = Template(sequence.beats, n) if sequence.beats else None
    adaptive = AdaptiveFilter(model.length, model.rate) if model.length else None
    series = [lambda t, row=row: row[limit(t, 0, n - 1)] for row in sequence.references]
    series += [template.predicted.__getitem__] if template else []
    symbol = wrap(model.first)
    y = [cells.centres[symbol] if cells else symbol] * 36
    fast = medium = slow = last = second = alternate = other = 2**model.octave
    for start, choice in zip(range(0, n, 64), model.choices, strict=True):
        segment, piece, learned = segments[start // 16384], range(start, min(start + 64, n)), []
        if template:
            template.fill(start + 67, slow)
        if choice == len(model.filters):
            y = y[:1] * 36
            yield from [symbol] * len(piece)
            continue
        chosen = model.filters[choice]
        if adaptive:
            adaptive.rescale(4 * medium if cells else medium)
        for t in piece:
            total = chosen.offset + sum(map(mul, chosen.lists[0], y))
            for at, (_, ahead), weights in zip(series, model.taps, chosen.lists[1:], strict=True):
                total += sum(weight * at(t + ahead - k) for k, weight in enumerate(weights))
            stored = 16 * wrap(total) >> chosen.shift
            p = stored + (adaptive.predict() if adaptive else 0)
            motion = abs(wrap(y[0] - y[1])) * (16 if cells else 64)
            features = [fast, medium, slow, last, second, alternate, motion, template.noise[t] if template else 0, 16]
            z = min(4 + (sum(map(mul, model.scale_weights, features)) >> 7), 2**40 - 1)
            level = 4 * (z.bit_length() - 3) + (z >> z.bit_length() - 3) - 4
            if cells:
                symbol = cells.read(segment, model.shape, level, position := 64 * y[0] + 4 * p)
                value = cells.centres[symbol]
                size = min(2 * abs(64 * value - position), 2**40 - 1)
            else:
                f = (p + 8) % 16
                u = folded_error(segment, model.shape, level, (f - 8) // 2 if f >= 8 else (7 - f) // 2)
                error = -(u + 1) // 2 if u % 2 else u // 2
                value = symbol = wrap(y[0] + (p + 8 >> 4) + (-error if f >= 8 else error))
                size = 256 * u
            fast, medium = fast + (last - fast >> 2), medium + (last - medium >> 4)
            slow += last - slow >> min(4 + (t // 64).bit_length(), 7)
            alternate, other, second, last = other, alternate + (size - alternate >> 3), last, size
            step, y = 16 * wrap(value - y[0]), [value, *y[:-1]]
            if adaptive:
                adaptive.learn(step, stored, p)
            learned.append((t, step, size))
            yield symbol
        for each in learned if template else ():
            template.learn(*each)


def values_of(sequence, rest, tools):
    segments = [Segment(rest.read(size)) for size in sequence.sizes]
    if sequence.mapping == 3:
        b = (len(sequence.alphabet.codes) - 1).bit_length()
        owners = [segments[t // 16384] for t in range(sequence.samples)]
        symbols = [each.raw(b - b // 2) << b // 2 | each.raw(b // 2) for each in owners]
    else:
        symbols = list(predicted_symbols(sequence, segments))
        model = sequence.model
        used = {"references": sequence.references, "beats": sequence.beats, "adaptive filter": model.length}
        used |= {"filters": model.filters[1:], "constant": len(model.filters) in model.choices}
        used |= {"widths": sequence.mapping == 2 and sequence.alphabet.periodic, "segments": segments[1:]}
        tools.update(name for name, is_used in used.items() if is_used)
    tools.add(["values", "ranks", "cells", "uniform"][sequence.mapping])
    assert all(each.x == 0 and not each.rest.read() for each in segments)
    return [sequence.alphabet.codes[symbol] for symbol in symbols] if sequence.mapping else symbols


def decode(data, channels, samples):
    """The rows, and the names of the format's tools that the stream uses."""
    rest, size, rows, tools = io.BytesIO(data), 0, [], set()
    for shift in range(0, 35, 7):
        (byte,) = rest.read(1)
        size |= (byte & 127) << shift
        if byte < 128:
            break
    side = Side(rest.read(size))
    for _ in range(channels):
        form = ["samples", "runs", "guided"][side.count("forms")]
        tools.add(form)
        if form == "runs":
            lag, runs = side.count("run counts"), side.count("run counts") + 1
            values = values_of(side.sequence(runs), rest, tools)
            lengths = values_of(side.sequence(runs - 1), rest, tools) if runs > 1 else []
            pairs = zip(values, [*lengths, samples - sum(lengths)], strict=True)
            row = [value for value, length in pairs for _ in range(length)]
            for t in range(lag, samples if lag else 0):
                row[t] = wrap(row[t] + row[t - lag])
        else:
            if side.flag("new beats"):
                side.read_beats(samples)
            row = values_of(side.sequence(samples, rows), rest, tools)
            if form == "guided":
                row = values_of(side.sequence(samples, guide=row), rest, tools)
        rows.append(row)
    assert not rest.read()
    return rows, tools
