"""Decoders written from docs/format/baselines.md, on SciPy and PyWavelets, agree with the native ones."""

import math

import numpy as np
import pytest
import pywt
from scipy.fft import idct
from signals import emg

from sigfold.contracts import Context
from sigfold.pipeline.methods.method import Method

COUNT = 640


class Bits:
    def __init__(self, data):
        self.text, self.at = "".join(f"{byte:08b}" for byte in data), 0

    def u(self, count):
        self.at += count
        return int("0" + self.text[self.at - count : self.at], 2)

    def rice(self, k):
        zeros = self.text.index("1", self.at) - self.at
        self.at += zeros + 1
        return (zeros << k) + self.u(k)

    def eg(self):
        zeros = self.rice(0)
        return (1 << zeros) + self.u(zeros) - 1

    def step(self):
        return 0.125 * 2 ** (self.u(16) / 1024)

    def format(self, before):
        width = before + signed(self.eg())
        return width, (0.75, 0.9375, 1.1875, 1.5)[self.u(2)] if width else 0

    def words(self, count, width, spacing):
        return [(self.u(width) - (2**width - 1) / 2) * spacing for _ in range(count)]


def signed(value):
    return -(value + 1) // 2 if value % 2 else value // 2


class Voice:
    def __init__(self, bits):
        self.bits, self.out = bits, [0.0] * 10
        self.last = self.mean = np.arange(1, 11) / 11

    def move(self, base, size, number, levels):
        edges, lines = [0, *base, 1], [0]
        for i in range(10):
            shift = (number // levels**i % levels - (levels - 1) / 2) * size * (edges[i + 2] - edges[i]) / 2
            lines.append(min(max(base[i] + shift, lines[-1] + 1 / 256), 1 - (10 - i) / 256))
        return np.array(lines[1:])

    def spectrum(self):
        size = (0.05, 0.08, 0.125, 0.18, 0.26, 0.4, 0.65, 1.1)[self.bits.u(3)]
        self.last = self.move((self.mean + self.last) / 2, size, self.bits.u(24), 5)
        self.mean = 0.75 * self.mean + 0.25 * self.last

    def start_gains(self):
        self.peak = self.bits.u(8)
        self.level = self.peak - 48

    def gain(self):
        moves = [-3, -15, -27, -39, -28, -20, -15, -12, -10, *range(-8, 9), 10, 12, 15, 19, 24, 32]
        code = self.bits.u(5)
        self.level = min(max((self.peak if code < 4 else self.level) + moves[code], 0), 255)
        return 2 ** (self.level / 6 - 16)

    def play(self, lines, excitation):
        roots = [np.exp(1j * np.pi * np.r_[lines[side::2], -lines[side::2], 1 - side]) for side in (0, 1)]
        weights = -(np.poly(roots[0]) + np.poly(roots[1])).real[1:11] / 2
        for value in excitation:
            self.out.append(weights @ self.out[:-11:-1] + value)
        return self.out[10:]

    def segments(self, length):
        for at in range(0, COUNT, length):
            if at % 320 == 0:
                self.spectrum()
            yield self.last


def dpcm(bits):
    voice, step, width = Voice(bits), bits.step(), 0
    for lines in voice.segments(40):
        width, factor = bits.format(width)
        voice.play(lines, bits.words(40, width, step * factor))
    return voice.out[10:]


def multipulse(bits):
    voice, step, width, pulses = Voice(bits), bits.step(), 0, 0
    for lines in voice.segments(40):
        excitation, places = np.zeros(40), []
        if pulses := pulses + signed(bits.eg()):
            width, factor = bits.format(width)
            rank = bits.u((math.comb(40, pulses) - 1).bit_length())
            for j in range(pulses, 0, -1):
                places.insert(0, max(place for place in range(40) if math.comb(place, j) <= rank))
                rank -= math.comb(places[0], j)
            energy = np.square(Voice(None).play(lines, np.eye(40)[0])).sum()
            excitation[places] = bits.words(pulses, width, step * factor * energy ** ((pulses - 40) / 80))
        voice.play(lines, excitation)
    return voice.out[10:]


def celp(bits):
    state, terms, voice, kind = 1, [], Voice(bits), 0
    for _ in range(12 * 592):
        state = (1664525 * state + 1013904223) % 2**32
        terms.append(((state >> 24) - 127.5) / 256)
    noise = np.reshape(terms, (-1, 12)).sum(axis=1)
    voice.start_gains()
    for lines in voice.segments(80):
        kind += signed(bits.eg())
        length = (80, 80, 40, 20, 16, 10, 8, 5, 4, 2)[kind]
        for _ in range(80 // length):
            voice.play(lines, noise[bits.u(9) :][:length] * (-1) ** bits.u(1) * voice.gain() if kind else np.zeros(80))
    return voice.out[10:]


def algebraic(bits, book):
    vector = np.zeros(40)
    for track in range(5) if book == "df10" else (0, 1, 2, 3 + bits.u(1)):
        sign, first = (-1) ** bits.u(1), bits.u(3)
        vector[5 * first + track] = sign
        if book == "df10":
            second = bits.u(3)
            vector[5 * second + track] += -sign if second < first else sign
    return vector


def delayed(past, delay):
    line, time = list(past), np.arange(8) - 4 + delay % 1
    for _ in range(40):
        line.append(np.sinc(time) * np.cos(np.pi * time / 8) ** 2 @ line[-int(delay) - 4 :][:8])
    return np.array(line[-40:])


def acelp(bits, mode):
    filters, *books = mode.split("-")
    voice, past, fine, delay = Voice(bits), [0.0] * 160, 4 if filters == "2lp" else 2, 0
    voice.start_gains()
    for _ in range(COUNT // 160):
        old = voice.last
        voice.spectrum()
        mid = (old + voice.last) / 2
        if filters == "2lp":
            mid = voice.move(mid, (0.08, 0.24)[bits.u(1)], bits.u(10), 2)
        for subframe, lines in enumerate([(old + mid) / 2, mid, (mid + voice.last) / 2, voice.last]):
            if books[0] == "da":
                delay = bits.u(6) + min(max(delay - 32, 0), 128 * fine - 64) if subframe % 2 else bits.u(7 + fine // 2)
                excitation = delayed(past, 20 + delay / fine) * bits.u(4) * 0.08
                excitation += algebraic(bits, books[1]) * voice.gain()
            else:
                excitation = algebraic(bits, books[0]) * voice.gain()
                for book in books[1:]:
                    excitation += algebraic(bits, book) * 2 ** ((voice.level + bits.u(5) - 26) / 6 - 16)
            past += list(excitation)
            voice.play(lines, excitation)
    return voice.out[10:]


def allocated(bits, bands):
    step, widths, values = bits.step(), {}, []
    for band in bands:
        widths[band], factor = bits.format(widths.get(band, 0))
        values += bits.words(20, widths[band], step * factor)
    return np.array(values)


def dct_alloc(bits):
    return idct(allocated(bits, 2 * list(range(16))).reshape(2, 320), norm="ortho").ravel()


def dwt_alloc(bits):
    values = allocated(bits, np.repeat(range(5), [2, 2, 4, 8, 16]))
    return pywt.waverec(np.split(values, [40, 80, 160, 320]), "db10", "periodization")


def wavelet_rle(bits, shift):
    spacing, bands = bits.step() / 4, []
    for size in (80, 80, 160, 320):
        width, band = bits.u(5), []
        while len(band) < size:
            band.append(signed(bits.u(width)))
            band += [0] * bits.eg() if bands and band[-1] == 0 else []
        bands.append((band + np.sign(band) * (shift if bands else 0)) * spacing)
    return pywt.waverec(bands, "sym6", "periodization")


def golomb_rice(bits, split):
    def listed(size):
        return np.cumsum([signed(bits.rice(0)) for _ in range(size)])

    steps = 2.0 ** (bits.u(5) - 4) * listed(64)
    classes, blocks = np.array([bits.u(split) for _ in range(10)]), np.zeros((10, 64))
    for kind in range(split + 1):
        order, k, length = listed(64), listed(65).tolist(), 0
        for block in np.flatnonzero(classes == kind):
            length += signed(bits.rice(k[64]))
            blocks[block, order[:length]] = [signed(bits.rice(each)) for each in k[:length]]
        blocks[classes == kind, 0] = blocks[classes == kind, 0].cumsum()
    return idct(blocks * steps, norm="ortho").ravel()


DECODERS = {
    "dpcm": (dpcm,),
    "multipulse": (multipulse,),
    "celp": (celp,),
    "dct-alloc": (dct_alloc,),
    "dwt-alloc": (dwt_alloc,),
    "wavelet-rle": (wavelet_rle, 3.5),
    "wavelet-rle:rule=soft": (wavelet_rle, -0.5),
    "dct-rdopt:coder=gr1": (golomb_rice, 0),
    "dct-rdopt": (golomb_rice, 1),
    **{str(each): (acelp, str(each).partition("=")[2]) for each in Method.parse("acelp").variants()},
}


@pytest.mark.parametrize("step", [8.0, 300.0])
@pytest.mark.parametrize("method", DECODERS)
def test_the_format_page_is_enough_to_decode_a_stream(method, step):
    coder, (decode, *options) = Method.parse(method).coder(), DECODERS[method]
    data = coder.prepare(emg(COUNT, 1, seed=int(step)).astype(np.int32), Context()).encode(np.array([[step]])).data
    bits = Bits(data)
    assert np.abs(decode(bits, *options) - coder.decode(data, (1, COUNT))[0]).max() < 0.5 + 1e-6
    assert 0 <= 8 * len(data) - bits.at < 8
