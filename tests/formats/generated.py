"""Random files of every format, each with the samples in it and an independent reader."""

import io
import zipfile
from dataclasses import dataclass, field

import edfio
import h5py
import numpy as np
import scipy.io
import soundfile
import wfdb
from formats import amplifiers, oracles, writers

NUMBERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]


@dataclass
class Case:
    path: object
    channels: list
    read: object = None
    hints: dict = field(default_factory=dict)


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def bits(random, count, shape):
    """Integers of `count` bits, the extremes among them."""
    low, high = -(1 << count - 1), (1 << count - 1) - 1
    return np.where(random.random(shape) < 0.05, pick(random, low, high), random.integers(low, high, shape))


def array(random, orders="<>", ranks=(1, 2, 3), types=NUMBERS):
    """Any bit patterns at all, or something smooth. Time is first or last."""
    dtype, others = (
        np.dtype(pick(random, *orders) + pick(random, *types)),
        random.integers(1, 5, pick(random, *ranks) - 1),
    )
    length = int(random.integers(64, 200))
    shape = pick(random, (*others, length), (length, *others))
    smooth = (writers.wave(np.prod(shape), scale=50) + 60).astype(dtype)
    values = pick(random, smooth, np.frombuffer(random.bytes(smooth.nbytes), dtype)).reshape(shape)
    return pick(random, np.ascontiguousarray, np.asfortranarray)(values)


def rows(*arrays):
    return [row for own in arrays for row in np.moveaxis(own, np.argmax(own.shape), -1).reshape(-1, max(own.shape))]


def written(path, data):
    path.write_bytes(data)
    return path


def make_edf(folder, random):
    bdf, records = pick(random, False, True), int(random.integers(1, 6))
    channels = [
        bits(random, 24 if bdf else 16, records * random.integers(1, 40)) for _ in range(random.integers(1, 12))
    ]
    signals = [{"samples": samples} for samples in channels]
    if plus := pick(random, False, True):
        notes = [b"+%d\x14\x14\0" % n + pick(random, b"", "+0.5\x14é\x01\x14\0".encode()) for n in range(records)]
        signals.insert(random.integers(len(signals)), {"texts": notes})
    data = writers.edf(signals, records, bdf=bdf, stated=pick(random, None, -1), reserved="EDF+C" * plus)
    read = edfio.read_bdf if bdf else edfio.read_edf
    path = written(folder / "a.edf", data + random.bytes(pick(random, 0, 1)))
    return Case(path, channels, lambda path: [signal.digital for signal in read(path).signals])


def make_wfdb(folder, random):
    form = pick(random, *writers.WFDB_BITS)
    frames = bits(random, writers.WFDB_BITS[form], (random.integers(1, 200), random.integers(1, 5)))
    path = writers.wfdb_record(folder, "a", frames, form, filler=pick(random, 0, 77))
    return Case(path, list(frames.T), lambda path: wfdb.rdrecord(path.with_suffix(""), physical=False).d_signal.T)


def make_npy(folder, random):
    np.save(folder / "a.npy", values := array(random, types=[*NUMBERS, "f2"]))
    return Case(folder / "a.npy", rows(values), lambda path: rows(np.load(path)))


class Unseekable(io.RawIOBase):
    """`zipfile` then puts sizes and checksums after the data."""

    def __init__(self, file):
        self.write = file.write


def make_npz(folder, random):
    arrays = {f"x{index}": array(random) for index in range(random.integers(1, 4))}
    method, level = pick(random, (zipfile.ZIP_STORED, None), *((zipfile.ZIP_DEFLATED, level) for level in (1, 6, 9)))
    with (
        (folder / "a.npz").open("wb") as file,
        zipfile.ZipFile(pick(random, file, Unseekable(file)), "w", method, compresslevel=level) as archive,
    ):
        for name, values in {"name": np.array("subject"), **arrays, "gains": np.arange(3.0)}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=pick(random, False, True)) as member:
                np.save(member, values)

    def read(path):
        with np.load(path) as loaded:
            assert loaded.zip.testzip() is None
            assert (loaded["name"], list(loaded["gains"])) == ("subject", [0, 1, 2])
            return rows(*(loaded[name] for name in arrays))

    return Case(folder / "a.npz", rows(*arrays.values()), read)


def make_wav(folder, random):
    subtype, count = pick(
        random, ("PCM_U8", 8), ("PCM_16", 16), ("PCM_24", 24), ("PCM_32", 32), ("FLOAT", 0), ("DOUBLE", 0)
    )
    shape, dtype = (
        (random.integers(1, 200), random.integers(1, 12)),
        {"FLOAT": "float32", "DOUBLE": "float64"}.get(subtype, "int32"),
    )
    frames = (bits(random, count, shape) if count else random.normal(size=shape)).astype(dtype)
    form, endian = pick(random, ("WAV", "LITTLE"), ("WAV", "BIG"), ("WAVEX", "LITTLE"), ("RF64", "LITTLE"))
    soundfile.write(folder / "a.wav", frames << 32 - count if count else frames, 2000, subtype, endian, form)

    def read(path):
        values = soundfile.read(path, dtype=dtype, always_2d=True)[0].T
        return values >> 32 - count if count else values

    return Case(folder / "a.wav", list(frames.T), read)


def make_c3d(folder, random):
    frames, per_frame, floats = int(random.integers(1, 40)), int(random.integers(1, 5)), pick(random, False, True)
    unsigned = not floats and pick(random, False, True)
    analog = bits(random, 16, (frames * per_frame, random.integers(1, 12))) + 32768 * unsigned
    points = bits(random, 16, (frames, 4 * random.integers(0, 3)))
    points[:, 3::4] &= 0x7FFF  # A point whose fourth word is negative has no coordinates.
    if floats:
        analog, points = analog / 8, points / 8
    options = {"per_frame": per_frame, "processor": pick(random, 84, 85, 86), "floats": floats, "unsigned": unsigned}
    return Case(written(folder / "a.c3d", writers.c3d(analog, points, **options)), [*analog.T, *points.T])


def make_mat(folder, random):
    first, second, third = (array(random, "<", (2, 3)) for _ in range(3))
    cell = np.empty(2, object)
    cell[:] = "text", third
    variables = {"a": first, "note": "hello", "s": {"z": 1j, "inner": {"b": second}}, "c": cell, "k": [1.0, 2.0]}
    scipy.io.savemat(folder / "a.mat", variables, do_compression=pick(random, False, True))

    def read(path):
        loaded = scipy.io.loadmat(path)
        assert (loaded["note"][0], loaded["k"].tolist()) == ("hello", [[1, 2]])
        return rows(loaded["a"], loaded["s"]["inner"][0, 0]["b"][0, 0], loaded["c"][0, 1])

    return Case(folder / "a.mat", rows(first, second, third), read)


def make_hdf5(folder, random):
    arrays = {f"group/x{index}": array(random) for index in range(random.integers(1, 4))}
    options = {"libver": pick(random, "earliest", "latest"), "userblock_size": pick(random, 0, 512)}
    with h5py.File(folder / "a.h5", "w", **options) as file:
        for name, values in arrays.items():
            chunks = tuple(int(random.integers(extent // 3 + 1, extent + 1)) for extent in values.shape)
            filters = {"shuffle": pick(random, False, True), "fletcher32": pick(random, False, True)}
            filters["compression"] = pick(random, None, 1, 4, 9)
            storage = pick(random, {}, {"chunks": chunks, "fillvalue": 7}, *[{"chunks": chunks, **filters}] * 2)
            file.create_dataset(name, data=values, **storage).attrs["unit"] = "mV"
        file["gains"] = [1.0, 2.0]

    def read(path):
        with h5py.File(path) as file:
            assert (list(file["gains"]), file["group/x0"].attrs["unit"]) == ([1, 2], "mV")
            return rows(*(file[name][()] for name in arrays))

    return Case(folder / "a.h5", rows(*arrays.values()), read)


def make_raw(folder, random):
    values, offset = array(random, ranks=[2]), int(random.integers(9))
    axis = int(np.argmax(values.shape))
    path = written(folder / "a.bin", random.bytes(offset) + values.tobytes())
    hints = {"dtype": values.dtype.str, "columns": values.shape[1 - axis], "offset": offset, "axis": axis}

    def read(path):
        return np.moveaxis(np.fromfile(path, values.dtype, offset=offset).reshape(values.shape), axis, 1)

    return Case(path, list(np.moveaxis(values, axis, 1)), read, hints)


def signals(random, dtype, count, length):
    """Rows of noise with the extremes in it, or of something smooth."""
    if pick(random, False, True):
        rows = np.array([writers.wave(length, int(random.integers(99)), scale=50) + 60 for _ in range(count)])
    else:
        rows = bits(random, min(8 * np.dtype(dtype).itemsize, 20), (count, length))
    return (rows / 8 if np.dtype(dtype).kind == "f" else rows).astype(dtype)


def some_signals(random, *types, least=1):
    return signals(random, pick(random, *types), random.integers(least, 6), random.integers(64, 200))


def make_brainvision(folder, random):
    rows = some_signals(random, "i2", "i4", "f4")
    options = {"vectorized": pick(random, False, True), "encoding": pick(random, "utf-8", "latin-1")}
    markers = ["New Segment,,1,1,0,20201224010203000000", "Stimulus,S  1,11,1,0"]

    def read(path):
        return [np.round(16 * own.values) / 8 for own in oracles.by_mne(path)]

    path = amplifiers.brainvision(folder, rows, markers=markers, **options)
    return Case(path, list(rows), None if rows.dtype.kind == "f" else read)


def make_eeglab(folder, random):
    rows, inside = some_signals(random, "f4", least=2), pick(random, False, True)
    options = {"nested": pick(random, False, True), "compressed": pick(random, False, True)}
    path = amplifiers.eeglab(folder, rows, inside=inside, events=[("go", 11.0, 5.0), (7, 21.0, 0.0)], **options)
    return Case(path, list(rows), lambda path: [own.values.astype("f4") for own in oracles.by_mne(path)])


def make_biopac(folder, random):
    dividers, ticks = [pick(random, 1, 1, 2, 8) for _ in range(random.integers(1, 5))], random.integers(200, 300)
    lengths = [ticks // divider + random.integers(2) for divider in dividers]
    channels = [signals(random, pick(random, "i2", "i2", "f8"), 1, length)[0] for length in lengths]
    options = {"revision": pick(random, 41, 132), "compressed": pick(random, False, True)}
    data = amplifiers.acq(channels, dividers, markers=[(0, b"Segment 1"), (20, b"go")], **options)
    return Case(written(folder / "a.acq", data), channels, oracles.codes)


def make_spike2(folder, random):
    channels = [some_signals(random, "i2", "f4")[0] for _ in range(random.integers(1, 4))]
    waves = [(1 if own.itemsize == 2 else 9, b"EMG", 50, [(0, own)]) for own in channels]
    events = (3, b"Stim", 0, [(0, np.array([(100,), (700,)], [("tick", "i4")]))])
    options = {"version": pick(random, 4, 6, 9), "block": pick(random, 30, 123), "backwards": pick(random, False, True)}
    return Case(written(folder / "a.smr", amplifiers.smr([*waves, events], **options)), channels, oracles.codes)


def make_delsys(folder, random):
    if pick(random, False, True):
        rows = some_signals(random, "i2")
        return Case(written(folder / "a.emg", amplifiers.demg(rows, pick(random, 2, 3, 4))), list(rows))
    channels = [some_signals(random, "f4", "f4", "i2", "f8")[0] for _ in range(random.integers(1, 5))]
    data = amplifiers.hpf(channels, [10 * len(own) for own in channels], chunks=random.integers(1, 5))
    return Case(written(folder / "a.hpf", data), channels)


def make_poly5(folder, random):
    rows = some_signals(random, "f4")
    options = {"block": pick(random, 16, 50), "padded": pick(random, False, True), "version": pick(random, 203, 204)}
    return Case(written(folder / "a.poly5", amplifiers.poly5(rows, **options)), list(rows))


def make_otb(folder, random):
    rows = some_signals(random, "i2", "i4", least=2)
    if pick(random, False, True):
        return Case(
            written(folder / "a.otb+", amplifiers.otb_plus(rows, bits=16 if rows.itemsize == 2 else 24)), list(rows)
        )
    force = signals(random, "f8", 2, 30)
    return Case(written(folder / "a.otb4", amplifiers.otb4(rows, force)), [*rows, *force])


def make_xdf(folder, random):
    streams, times = [], []
    for number in range(random.integers(1, 3)):
        rows = some_signals(random, "i1", "i2", "i4", "f4", "f8")
        stamps = 50 + np.arange(rows.shape[1]) / 100
        if pick(random, False, True):
            times.append(stamps)
        else:
            stamps[1:][random.random(len(stamps) - 1) < pick(random, 0.5, 1)] = np.nan
        streams.append((f"amplifier {number}", 100, rows, stamps))
    markers = ("Markers", 0, ["go", "stop"], np.array([50.25, 50.5]))
    path = written(folder / "a.xdf", amplifiers.xdf([*streams, markers], chunks=random.integers(1, 5)))
    return Case(
        path, [*(row for own in streams for row in own[2]), *times], lambda path: [*oracles.codes(path), *times]
    )


def make_tdms(folder, random):
    length = random.integers(64, 200)
    types = [pick(random, "i1", "i2", "u2", "i4", "f4", "f8") for _ in range(random.integers(1, 5))]
    channels = [signals(random, dtype, 1, length)[0] for dtype in types]
    options = {
        "interleaved": pick(random, False, True),
        "order": pick(random, *"<>"),
        "repeat": pick(random, False, True),
    }
    data = amplifiers.tdms(channels, segments=pick(random, 1, 3, 20), **options)
    return Case(written(folder / "a.tdms", data), channels, oracles.codes)


MAKERS = {name.removeprefix("make_"): maker for name, maker in globals().items() if name.startswith("make_")}


def assert_same(ours, theirs):
    assert len(ours) == len(theirs)
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(a, b)
