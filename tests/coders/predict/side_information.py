"""The side information of predict's revision 2, read as docs/format/predict-2.md and the pages that it cites say."""

from collections import defaultdict
from types import SimpleNamespace


def limit(x, low, high):
    return min(max(x, low), high)


class Side:
    """The range decoder. Adaptive bits and integers are known by any name."""

    def __init__(self, data):
        self.data, self.at, self.range = data, 8, 2**64 - 1
        self.code = int.from_bytes(data[:8].ljust(8, b"\0"))
        self.bits = defaultdict(lambda: [2**31, 1])
        self.scale_weights, self.beats = [0] * 9, SimpleNamespace(lead=0, marks=[], backs=[])

    def symbol(self, total, interval):
        unit = self.range // total
        start, size = interval(min(self.code // unit, total - 1))
        self.code, self.range = self.code - unit * start, unit * size
        if self.range < 2**32:
            self.code = self.code << 32 | int.from_bytes(self.data[self.at : self.at + 4].ljust(4, b"\0"))
            self.range, self.at = self.range << 32, self.at + 4
        return start

    def below(self, total):
        return self.symbol(total, lambda count: (count, 1))

    def raw(self, bits):
        value = 0
        while bits:
            now = min(bits, 16)
            value, bits = value << now | self.below(1 << now), bits - now
        return value

    def uniform(self, total):
        low = max(0, (total - 1).bit_length() - 20)
        return self.below((total - 1 >> low) + 1) << low | self.raw(low)

    def flag(self, name, memory=8):
        state, seen = self.bits[name]
        zero, shift = limit(state >> 16, 4, 65532), (seen + 2).bit_length() - 1
        bit = self.symbol(65536, lambda count: (0, zero) if count < zero else (zero, 65536 - zero)) > 0
        state = state - (state >> shift) if bit else state + (2**32 - 1 - state >> shift)
        self.bits[name] = [state, seen + (shift < memory)]
        return bit

    def count(self, name, likely=0):
        down = likely > 0 and self.flag((name, "shorter"))
        length = likely - down
        while length != (0 if down else 64) and self.flag((name, "further", length)):
            length += -1 if down else 1
        value = min(length, 1)
        for _ in range(min(length - 1, 2)):
            value = 2 * value + self.flag((name, length, value), 9)
        return value << max(length - 3, 0) | self.raw(max(length - 3, 0))

    def signed(self, name, likely=0):
        size = self.count(name, likely)
        return -size if size and self.raw(1) else size

    def near(self, name, expected, likely=0):
        rank = self.count(name, likely)
        return expected - (rank + 1) // 2 if rank % 2 else expected + rank // 2

    def read_beats(self, samples):
        changes, backs = object(), object()
        count = self.uniform(samples // 16 + 1)
        self.beats = SimpleNamespace(lead=self.uniform(samples) if count else 0, marks=[], backs=[])
        mark, expected = -64, 0
        for i in range(count):
            gap = expected + self.signed(changes, 5)
            mark, expected = mark + gap, gap if i < 2 else (expected + gap) // 2
            self.beats.marks.append(mark)
            self.beats.backs.append(self.count(backs, 1))

    def alphabet(self):
        a, b, d, e, f, g = (object() for _ in range(6))
        low = self.signed(a, 9)
        found = SimpleNamespace(codes=range(low, low + self.count(a, 9) + 1), unit=1, periodic=[], own={})
        if self.raw(1):
            size, found.unit, found.codes = self.count(b, 8) + 1, self.count(b, 8) + 1, [low]
            for _ in range(size - 1):
                found.codes.append(found.codes[-1] + self.count(d, 1) * found.unit + self.signed(e))
        if self.raw(1):
            found.periodic = [self.signed(f, 2) for _ in range(1 << self.below(9))]
            first, busy = self.uniform(len(found.codes)), 0
            for at in range(first, first + self.uniform(len(found.codes) - first + 1)):
                found.own[at] = self.signed((g, (busy > 16) + (busy > 96)))
                busy += (32 if found.own[at] else 0) - (busy + 7) // 8
        return found

    def filter(self, last, taps):
        shift, order = self.near("shifts", last.shift), self.near("orders", len(last.lists[0]), 3)
        exponent, exponents, lists = last.exponent, [], []
        for count in [order, *(count for count, _ in taps)]:
            lists.append([])
            k = 5
            for i in range(count):
                exponent = self.near(("exponents", min(i, 2)), exponent)
                mantissa = self.signed(("mantissas", k), k + 1)
                k = limit(mantissa.bit_length() - 1, 0, 4)
                exponents.append(exponent)
                lists[-1].append(mantissa << exponent)
        offset = self.signed("offsets", 4) << max(shift - 4, 0)
        return SimpleNamespace(shift=shift, lists=lists, offset=offset, exponent=exponents[0] if order else 0)

    def model(self, series, samples):
        model = SimpleNamespace(first=self.signed("firsts", 6), filters=[], choices=[])
        model.taps = [(both // 4 + 1, both % 4) for both in [self.count("taps", 4) for _ in range(series)]]
        last = SimpleNamespace(shift=12, lists=[[]], exponent=0)
        for _ in range(self.count("counts") + 1):
            model.filters.append(last := self.filter(last, model.taps))
        recent = list(range(len(model.filters) + self.raw(1)))
        for _ in range(0, samples, 64):
            recent.insert(0, recent.pop(self.count("turns") if len(recent) > 1 else 0))
            model.choices.append(recent[0])
        model.length = self.below(4)
        model.rate, model.shape, model.octave = self.below(8 if model.length else 1), self.below(7), self.below(40)
        if not self.flag("same scale"):
            self.scale_weights = [self.count(("scale", k), 4) for k in range(9)]
        model.scale_weights = self.scale_weights
        return model

    def sequence(self, samples, earlier=(), guide=None):
        found = SimpleNamespace(samples=samples, mapping=self.count("mappings"), references=[], beats=None, sizes=[])
        found.alphabet = self.alphabet() if found.mapping else None
        if found.mapping != 3:
            count = self.count("reference counts", 2) if earlier else 0
            found.references = [guide] if guide else [earlier[-1 - self.count("distances", 2)] for _ in range(count)]
            found.beats = self.beats if self.flag("beats") else None
            found.model = self.model(len(found.references) + bool(found.beats), samples)
        size = 0
        for _ in range(0, samples, 16384):
            found.sizes.append(size := self.near(("sizes", size > 0), size, 11))
        return found
