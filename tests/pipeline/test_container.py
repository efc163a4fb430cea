import io
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from signals import emg

import sigfold
from sigfold.pipeline.container import chunk
from sigfold.pipeline.container.chunk import read_chunk
from sigfold.pipeline.container.container import Container
from sigfold.pipeline.container.frames import Head, write_body
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.methods import registry


def overhead(blob):
    """All the bytes but the coder's own."""
    contents = ArchiveReader(io.BytesIO(blob))
    streams = [read_chunk(contents.payload(each), contents.dtypes(each))[1] for each in contents.chunks]
    return len(blob) - sum(map(len, streams)), len(streams)


def rebuilt(blob, change):
    """The archive with its header or a chunk changed, and with checksums that match."""
    contents = ArchiveReader(io.BytesIO(blob))
    frames = [contents.container.frame(number) for number in range(contents.manifest.chunk_count)]
    header, *payloads = change([contents.container.head.header, *(frame.payload for frame in frames)])
    out = io.BytesIO()
    write_body(out, Head(header), (frame._replace(payload=new) for frame, new in zip(frames, payloads, strict=True)))
    return out.getvalue()


def test_a_constant_array_has_the_bytes_that_the_format_page_lists():
    head = b"SIGF\x02\x1c" + bytes([16, 2, 5, 1, 0, 64, 16 * registry.by_name("predict").revision])
    frame = bytes([2, 0, 14]) + struct.pack("<I", zlib.crc32(b"\x07\x00" * 5))
    expected = head + struct.pack("<I", zlib.crc32(head)) + frame + struct.pack("<I", zlib.crc32(frame))
    assert sigfold.encode(np.full(5, 7, np.int16)) == expected


@pytest.mark.parametrize("options", [{}, {"prdn": 5}, {"cf": 85, "method": "similarity+hevc"}, {"max_error": 2}])
def test_one_chunk_costs_at_most_44_bytes(options):
    size, chunks = overhead(sigfold.encode(emg(100_000), fs=2000, bits=12, **options))
    assert chunks == 1
    assert size <= 44


@pytest.mark.parametrize("options", [{}, {"prdn": 5}])
def test_each_further_chunk_costs_at_most_20_bytes(options):
    size, chunks = overhead(sigfold.encode(emg(3_000_000), fs=2000, bits=12, effort="fast", **options))
    assert chunks > 2
    assert size <= 44 + 20 * (chunks - 1)


@pytest.mark.parametrize("options", [{}, {"prdn": 10, "method": "jpeg2000"}])
def test_every_cut_and_every_flipped_bit_is_refused(options):
    blob = sigfold.encode(emg(120, channels=2), **options)
    flipped = (
        blob[: at // 8] + bytes([blob[at // 8] ^ 1 << at % 8]) + blob[at // 8 + 1 :] for at in range(8 * len(blob))
    )
    for damaged in (*(blob[:length] for length in range(len(blob))), *flipped, blob + b"\0"):
        with pytest.raises(sigfold.CorruptArchiveError):
            sigfold.decode(damaged)


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (emg(200, channels=2), {}),
        (emg(200) / 3, {"max_error": 0.1}),
        (np.append(emg(200) * np.float32(0.195), np.float32("nan")), {}),
        (np.random.default_rng(0).standard_normal(200), {}),
        (emg(200), {"prdn": 0.5, "method": "fixed:length=16+variance+jpeg2000"}),
    ],
)
def test_fields_that_lie_behind_good_checksums_raise_only_our_errors(x, options):
    blob, rng, refused = sigfold.encode(x, **options), np.random.default_rng(3), 0

    def change(parts):
        at = rng.integers(len(parts))
        part = bytearray(parts[at])
        part[rng.integers(min(len(part), 40))] = rng.choice([0, 1, 127, 128, 255, rng.integers(256)])
        return [*parts[:at], bytes(part), *parts[at + 1 :]]

    for _ in range(300):
        try:
            sigfold.decode(rebuilt(blob, change), jobs=1)
        except sigfold.SigfoldError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize(
    "options", [{}, {"effort": "fast"}, {"prdn": 5}, {"max_error": 2}, {"prdn": 5, "method": "h264"}]
)
def test_a_decoder_that_goes_wrong_gives_an_error_and_never_other_samples(options, monkeypatch):
    blob, decode_indices = sigfold.encode(emg(20_000), **options), chunk.decode_indices

    def one_off(*arguments):
        indices = decode_indices(*arguments).copy()
        indices[0, 999] += 1
        return indices

    monkeypatch.setattr(chunk, "decode_indices", one_off)
    with pytest.raises(sigfold.CorruptArchiveError, match="does not decode to what was coded"):
        sigfold.decode(blob)


def test_a_declared_size_past_the_limits_is_refused_before_it_is_allocated():
    huge = bytes([16, 2, 0x80, 0x80, 0x80, 0x80, 0x80, 0x01, 1, 0, 64, 16])
    blob = rebuilt(sigfold.encode(np.full(5, 7, np.int16)), lambda parts: [huge, *parts[1:]])
    tracemalloc.start()
    with pytest.raises(sigfold.CorruptArchiveError, match="the limit is 4194304"):
        sigfold.decode(blob)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20


@pytest.mark.parametrize(("part", "words"), [([63, 16], "id 63"), ([64, 112], "revision 7 of predict")])
def test_an_unknown_codec_or_revision_is_refused_by_name(part, words):
    blob = rebuilt(sigfold.encode(np.full(5, 7, np.int16)), lambda parts: [parts[0][:-2] + bytes(part), *parts[1:]])
    with pytest.raises(sigfold.SigfoldError, match=words):
        sigfold.decode(blob)


def test_an_unknown_format_version_is_refused_by_number():
    with pytest.raises(sigfold.SigfoldError, match="format version 9"):
        sigfold.decode(b"SIGF\x09" + sigfold.encode([1, 2])[5:])


def test_reading_a_moment_touches_only_its_chunks(monkeypatch):
    x = emg(600_000, channels=2)
    blob, touched, frame = sigfold.encode(x, fs=1000, method="jpeg2000"), [], Container.frame
    monkeypatch.setattr(Container, "frame", lambda self, at: touched.append(at) or frame(self, at))
    with sigfold.open(blob) as archive:
        (channel,) = archive.read(channels=[1], start=300.0, stop=300.07).channels
    assert np.array_equal(channel.samples, x[1, 300_000:300_070])
    assert channel.start == 300
    assert len(touched) == 1 < overhead(blob)[1]
