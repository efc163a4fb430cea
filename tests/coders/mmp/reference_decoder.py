"""A slow decoder that follows docs/format/mmp.md step by step, and shares no code with the real one."""

import bisect
import itertools
import math
from collections import defaultdict

import numpy as np
from coders.mmp import definitions


class Source:
    def __init__(self, data):
        self.bytes = itertools.chain(data, itertools.repeat(0))
        self.code, self.range = self.word() << 32 | self.word(), 2**64 - 1

    def word(self):
        return int.from_bytes(bytes(itertools.islice(self.bytes, 4)))

    def between(self, edges):
        unit = self.range // edges[-1]
        symbol = bisect.bisect(edges, min(self.code // unit, edges[-1] - 1)) - 1
        self.code, self.range = self.code - unit * edges[symbol], unit * (edges[symbol + 1] - edges[symbol])
        if self.range < 2**32:
            self.code, self.range = self.code << 32 | self.word(), self.range << 32
        return symbol

    def symbol(self, counts, rise=0):
        symbol = self.between([0, *itertools.accumulate(counts)])
        counts[symbol] += rise
        return symbol

    def even(self, total):
        return self.between(range(total + 1))

    def raw(self, bits):
        return self.even(2**bits) if bits <= 16 else self.even(2**16) << (bits - 16) | self.raw(bits - 16)

    def number(self):
        length = self.even(34)
        return length if length < 2 else 1 << (length - 1) | self.raw(length - 1)


def add(counts, symbol, amount):
    counts[symbol] += amount
    if sum(counts) > 2**15:
        counts[:] = [(count + 1) // 2 for count in counts]


def log2(power):
    return power.bit_length() - 1


class Dictionary:
    def __init__(self, scale, options, span, unit, radius):
        area, scaled = math.prod(scale), options.constants == "scaled"
        self.unit, self.rationing, self.capacity = unit, options.rationing, min(options.entries, 2**22 // area)
        self.credit, self.price, d = 1024, max(area, 8), radius / 64
        self.limit = {"scaled": d * d * area, "thesis": d * d, "thesis-mse": d * area}[options.constants]
        self.last_shell = self.shell(area * span**2)
        self.patterns = np.zeros((0, *scale), np.int64)
        self.partitions, self.uses = defaultdict(dict), defaultdict(list)
        self.add(np.zeros(scale, np.int64), 0)
        grain = max(64, unit >> log2(area) // 2) if scaled else unit
        i, last = 1, 64 * span // grain
        while i <= last:
            for sign in (1, -1):
                self.add(np.full(scale, sign * (i * grain >> 6)), 0)
            i += 1 if i < 10 else 4 if i < 22 else 8 if i < 86 else max(13, last // (32 if scaled else 320))

    def shell(self, energy):
        return energy and min(max(int(energy * (8192 / (float(self.unit) * self.unit))).bit_length(), 1), 60)

    def add(self, pattern, origin):
        shell = self.shell(int((pattern**2).sum()))
        if origin not in self.partitions[shell]:
            self.uses[shell].append(1)
        patterns, counts = self.partitions[shell].setdefault(origin, ([], []))
        patterns.append(pattern.copy())
        counts.append(1)
        self.patterns = np.concatenate([self.patterns, pattern[None]])

    def is_open(self):
        return len(self.patterns) < self.capacity and (self.credit > 0 or not self.rationing)

    def offer(self, pattern, origin):
        self.credit -= self.price
        if len(self.patterns) < self.capacity and ((self.patterns - pattern) ** 2).sum(axis=(1, 2)).min() > self.limit:
            self.add(pattern, origin)

    def read(self, source, shell):
        self.credit += 4 * self.price
        patterns, counts = list(self.partitions[shell].values())[source.symbol(self.uses[shell], 1)]
        return patterns[source.symbol(counts, 3)]


class Decoder:
    def __init__(self, data, shape, options):
        source = self.source = Source(data)
        self.options, self.predicted = options, options.dimensions == 2 and options.prediction != "none"
        assert source.raw(2) == 0
        folded = source.number()
        self.centre = -(folded + 1) // 2 if folded % 2 else folded // 2
        self.range = self.centre - source.number(), self.centre + source.number()
        self.span = self.range[1] - self.range[0]
        self.first_unit = self.unit = source.number() + 64
        radius = source.number()
        self.reflections = [source.raw(8) - 128 for _ in range(8 * (self.predicted and options.lsp))]

        self.block = (64, 1) if options.dimensions == 1 else (options.block, options.block)
        self.scales = list(itertools.product(*([2**i for i in range(log2(side) + 1)] for side in self.block)))
        fitting = [(h, w) for h, w in self.scales[1:] if h <= shape[0] and w <= shape[1]]
        self.dictionaries = {scale: Dictionary(scale, options, self.span, self.unit, radius) for scale in fitting}
        levels = range(min(2 * -(-64 * self.span // self.unit), self.span) + 1)
        edges = [bisect.bisect_left(levels, s, key=lambda level: (2 * level**2).bit_length()) for s in range(62)]
        self.levels = [range(*pair) for pair in itertools.pairwise(edges)]
        self.level_counts = [[4] * len(each) for each in self.levels[:26]]
        self.tables, self.splits = {}, []
        self.cells, self.residual = np.zeros((2, *shape), np.int64)
        self.known = np.zeros(shape, bool)

    def run(self):
        corners = list(itertools.product(*map(range, (0, 0), self.cells.shape, self.block)))
        for y, x in sorted(corners, key=lambda corner: corner[::-1]) if self.options.dimensions == 1 else corners:
            self.fit(y, x, *self.block)
        filters = np.zeros((3, 5), np.int64)
        for weights in filters if self.options.smoothing else ():
            if self.source.raw(1):
                weights[:] = [self.source.raw(12) - 2048 for _ in range(5)]
        assert self.source.raw(8) == 0xB5
        return np.array([list(self.smoothed(column, filters)) for column in self.cells.T]).T

    def fit(self, y, x, h, w):
        rows, columns = self.cells.shape
        if y >= rows or x >= columns:
            return
        if y + h > rows or x + w > columns:
            for half in halves(y, x, h, w, 2 if y + h > rows else 1):
                self.fit(*half)
            return
        if self.source.symbol([65520, 16]):
            self.unit = self.source.number() + 64
        self.splits = []
        self.node((y, x, h, w), None)
        if self.options.concatenation:
            for split in self.splits:
                self.grow(*split)
            for dictionary in self.dictionaries.values():
                dictionary.credit += 8

    def has_modes(self, h):
        return self.predicted and (h >= self.options.smallest or not self.options.lsp)

    def context(self, top, left, h, w):
        if not self.options.contexts:
            return 0, 0
        window = itertools.product(range(max(top - 12, 1), top + max(h, 8)), range(left - 4, left + w))
        cells = [
            (y, x) for y, x in window if (y < top or (x < left and self.exists(y, left - 1))) and self.exists(y, x)
        ]
        total = sum(abs(int(self.cells[y, x] - self.cells[y - 1, x])) for y, x in cells)
        mean = total and 512 * total / (len(cells) * self.first_unit)
        return min(top, 2), total and min(1 + int(mean * mean).bit_length(), 23)

    def exists(self, y, x):
        return 0 <= y < len(self.cells) and 0 <= x < self.cells.shape[1] and self.known[y, x]

    def counted(self, key, activity, first_counts):
        near = {at: (16, 6, 2)[abs(at - activity)] for at in range(max(activity - 2, 0), min(activity + 3, 24))}
        for at in near:
            if (key, at) not in self.tables:
                self.tables[key, at] = first_counts(at)
        symbol = self.source.symbol(self.tables[key, activity])
        for at, amount in near.items():
            add(self.tables[key, at], symbol, amount)
        return symbol

    def node(self, rect, root):
        """`root` is None for a root, and otherwise the first row, the depth and the activity of the node's root."""
        y, x, h, w = rect
        top, depth, activity = root or (y, *self.context(*rect))
        key = h, w, depth, "root" if not root else "top" if y == top else "below"
        options, flag = self.options, 0
        if h * w > 1:
            across = not root and self.has_modes(h) and w > options.smallest
            down = not root and self.predicted and h > (1 if options.lsp else options.smallest)
            flag = self.counted(("flag", key), activity, lambda _: [2, 4 * (w > 1), 2 * (h > 1), 12 * across, 6 * down])
        predicts = not root and flag < 3
        mode = self.mode(h, w, depth, activity) if predicts and self.has_modes(h) else 35
        if flag:
            for half in halves(*rect, flag):
                self.node(half, (top, depth, activity) if flag < 3 else None)
            self.splits.append((*rect, flag))
        else:
            self.residual[y : y + h, x : x + w] = self.leaf(h, w, key, activity)
        if predicts:
            inside = np.s_[y : y + h, x : x + w]
            self.cells[inside] = np.clip(self.prediction(mode, *rect) + self.residual[inside], *self.range)
            self.known[inside] = True

    def mode(self, h, w, depth, activity):
        hevc = self.options.prediction == "hevc"
        counts = [2 * (h == w), 16, *[2] * 24, 16, *[2] * 8, 0] if hevc else [0, 16, 16, *[2] * 7, *[0] * 26]
        counts[35 if self.options.lsp else 1] += 34 if self.options.lsp else 32
        counts = self.tables.setdefault(("mode", h, w, depth and 1 + (activity > 3) + (activity > 7)), counts)
        mode = self.source.symbol(counts)
        add(counts, mode, 16)
        return mode

    def leaf(self, h, w, key, activity):
        dictionary = self.dictionaries.get((h, w))

        def first_counts(at):
            expected = max(at + log2(h * w) - 7, 0)
            held = [s <= dictionary.last_shell if dictionary else bool(self.levels[s]) for s in range(61)]
            return [held[s] * (32 >> min(abs(s - expected) // 2, 5)) for s in range(61)]

        shell = self.counted(("shell", key), activity, first_counts)
        if shell == 0 or dictionary:
            return shell and dictionary.read(self.source, shell)
        levels = self.levels[shell]
        level = levels[
            self.source.symbol(self.level_counts[shell], 1) if shell <= 25 else self.source.even(len(levels))
        ]
        return min((level * self.unit + 32) >> 6, self.span) * (-1 if self.source.raw(1) else 1)

    def prediction(self, mode, y, x, h, w):
        if not self.predicted:
            return self.centre
        if mode == 35:
            above = self.cells[max(y - 8, 0) : y, x : x + w][::-1] - self.centre
            return np.clip(self.centre + definitions.least_squares(self.reflections, above, h), *self.range)

        def r(i):
            for at in [(y - 1, x + i - 1) if i > 0 else (y - i - 1, x - 1), *([] if i else [(y - 1, x), (y, x - 1)])]:
                if self.exists(*at):
                    return int(self.cells[at])
            return r(i - 1 if i > 0 else i + 1) if i else self.centre

        return definitions.predict(self.options.prediction, mode, r, h, w)

    def is_open(self, scale):
        return scale in self.dictionaries and self.dictionaries[scale].is_open()

    def offer(self, origin, *patterns):
        for pattern in patterns:
            self.dictionaries[pattern.shape].offer(pattern, origin if self.options.partitions else 0)

    def grow(self, y, x, h, w, flag):
        options = self.options
        for at in range(x, x + w) if flag == 4 and options.lsp else ():
            if self.is_open((h, 1)):
                column = self.cells[y : y + h, at : at + 1] - self.prediction(35, y, at, h, 1)
                self.offer((h, 1), column, *[-column] * options.negation)
        for rows, columns in self.scales:
            distance = abs(log2(rows) - log2(h)) + abs(log2(columns) - log2(w))
            upright, turned = self.is_open((rows, columns)), options.rotation and self.is_open((columns, rows))
            if distance > options.reach * options.scaling or not (upright or turned):
                continue
            pattern = definitions.rescale(self.residual[y : y + h, x : x + w], rows, columns, options.equalisation)
            if upright:
                mirrors = [np.fliplr(pattern)] * (columns > 1) + [np.flipud(pattern)] * (rows > 1)
                self.offer((h, w), pattern, *[-pattern] * options.negation, *mirrors * options.mirroring)
            if turned:
                self.offer((h, w), np.rot90(pattern, -1), np.rot90(pattern))

    def smoothed(self, column, filters):
        last = len(column) - 1

        def c(y):
            end = min(max(y, 0), last)
            return column[y] if y == end else 2 * column[end] - column[min(max(2 * end - y, 0), last)]

        for y in range(len(column)):
            stretch = range(y // 32 * 32, min(y // 32 * 32 + 32, len(column)))
            variation, units = 64 * sum(abs(c(i) - c(i - 1)) for i in stretch), len(stretch) * self.first_unit
            weights = filters[2 if variation > units else 1 if 3 * variation > units else 0]
            terms = [c(y) - self.centre, *(c(y - i) + c(y + i) - 2 * c(y) for i in range(1, 5))]
            yield np.clip(c(y) + ((weights @ terms + 2048) >> 12), *self.range)


def halves(y, x, h, w, flag):
    if flag % 2:
        return (y, x, h, w // 2), (y, x + w // 2, h, w // 2)
    return (y, x, h // 2, w), (y + h // 2, x, h // 2, w)
