"""Small files written straight from each format's specification, with no code of the product's."""

import struct

import numpy as np


def wave(length, seed=0, scale=300):
    """A signal that nothing mistakes for a counter or a trigger."""
    random = np.random.default_rng(seed)
    return np.rint(scale * (0.6 * np.sin(np.arange(length) / 5 + seed) + random.uniform(-0.3, 0.3, length))).astype(int)


def integers(values, size, order="little"):
    return b"".join(int(value).to_bytes(size, order, signed=True) for value in np.ravel(values))


def edf(signals, records, *, bdf=False, duration=1, stated=None, reserved="", patient="X"):
    """Each signal is a dict of header fields, with `samples`, or with `texts` for annotations, one for each record."""
    size = 3 if bdf else 2
    half = 1 << 8 * size - 1
    usual = {"label": "EMG", "unit": "uV", "bottom": -500, "top": 500, "low": -half, "high": half - 1}
    columns, described = [], []
    for signal in signals:
        if "texts" in signal:
            count = max(map(len, signal["texts"])) // size + 1
            signal = {"label": "BDF Annotations" if bdf else "EDF Annotations", "unit": "", **signal}
            columns.append([text.ljust(count * size, b"\0") for text in signal["texts"]])
        else:
            count = len(signal["samples"]) // records
            columns.append([integers(part, size) for part in np.reshape(signal["samples"], (records, count))])
        described.append({**usual, "count": count, **signal})

    def field(value, width):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)

    fixed = [(b"\xffBIOSEMI" if bdf else 0, 8), (patient, 80), ("X", 80), ("02.03.04", 8), ("05.06.07", 8)]
    fixed += [(256 * (len(signals) + 1), 8), (reserved, 44), (stated or records, 8), (duration, 8), (len(signals), 4)]
    widths = [("label", 16), ("", 80), ("unit", 8), ("bottom", 8), ("top", 8), ("low", 8), ("high", 8), ("", 80)]
    table = [(own.get(name, ""), width) for name, width in [*widths, ("count", 8), ("", 32)] for own in described]
    body = b"".join(part for record in zip(*columns, strict=True) for part in record)
    return b"".join(field(*own) for own in fixed + table) + body


WFDB_BITS = {8: 6, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}


def wfdb_data(frames, form, filler=0):
    """Frames by signals. A last block that is not full is completed with `filler`."""
    values = [int(value) for value in np.ravel(np.diff(frames, axis=0, prepend=frames[:1]) if form == 8 else frames)]
    if form in (212, 310, 311):
        group, mask = (2, 4095) if form == 212 else (3, 1023)
        values = [value & mask for value in values + [filler] * (-len(values) % group)]
        blocks = [values[start : start + group] for start in range(0, len(values), group)]
        if form == 212:
            return b"".join(bytes([a & 255, a >> 8 | b >> 8 << 4, b & 255]) for a, b in blocks)
        if form == 310:
            return b"".join(struct.pack("<HH", a << 1 | (c & 31) << 11, b << 1 | c >> 5 << 11) for a, b, c in blocks)
        return b"".join(struct.pack("<I", a | b << 10 | c << 20) for a, b, c in blocks)
    size = 1 if form == 8 else WFDB_BITS[form] // 8
    if form in (80, 160):
        return b"".join((value + (1 << 8 * size - 1)).to_bytes(size, "little") for value in values)
    return integers(values, size, "big" if form == 61 else "little")


def wfdb_record(folder, name, frames, form=16, *, gain="200", length=None, suffix="", labels=None, filler=0):
    frames = np.asarray(frames)
    (folder / f"{name}.dat").write_bytes(wfdb_data(frames, form, filler))
    lines = [f"{name} {frames.shape[1]} 250 {len(frames) if length is None else length}".strip()]
    for index, signal in enumerate(frames.T):
        checksum, label = (int(signal.sum()) + 32768) % 65536 - 32768, labels[index] if labels else f"lead {index}"
        lines.append(f"{name}.dat {form}{suffix} {gain} {WFDB_BITS[form]} 0 {signal[0]} {checksum} 0 {label}")
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.hea"


def riff_chunk(name, data, pad=True):
    return name + struct.pack("<I", len(data)) + data + b"\0" * (pad and len(data) % 2)


def wav(frames, before=b"", after=b"", size=None, kind=1):
    channels, data = np.shape(frames)[1], integers(frames, 2)
    form = riff_chunk(b"fmt ", struct.pack("<HHIIHH", kind, channels, 1000, 2000 * channels, 2 * channels, 16))
    stated = struct.pack("<I", len(data) if size is None else size)
    return riff_chunk(b"RIFF", b"WAVE" + form + before + b"data" + stated + data + after)


def c3d(analog, points, *, per_frame=2, processor=84, floats=False, unsigned=False, last=None, more=None):
    """`analog` is samples by channels, and `points` frames by words."""
    order = ">" if processor == 86 else "<"

    def reals(values):
        if processor != 85:
            return np.asarray(values, order + "f4").tobytes()
        return (4 * np.ravel(values)).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()

    def words(values):
        return np.asarray(values).astype(np.int64).astype(order + "u2").tobytes()

    def entry(name, group, body):
        return struct.pack("bb", len(name), group) + name.encode() + words([len(body) + 3]) + body + b"\0"

    def parameter(group, name, value):
        values = value if isinstance(value, list) else [value]
        shape = [len(values)] * isinstance(value, list)
        if values and isinstance(values[0], str):
            kind, shape, data = -1, [8, *shape], "".join(text.ljust(8) for text in values).encode()
        else:
            kind, data = (4, reals(values)) if values and isinstance(values[0], float) else (2, words(values))
        return entry(name, group, struct.pack("bB", kind, len(shape)) + bytes(shape) + data)

    def listed(name, values):
        starts = range(0, len(values), 255)
        return {name + (str(start // 255 + 1) if start else ""): values[start : start + 255] for start in starts}

    frames, channels, count, scale = len(points), analog.shape[1], points.shape[1] // 4, -1.0 if floats else 0.5
    last = min(frames, 65535) if last is None else last
    groups = {
        "POINT": {"USED": count, "SCALE": scale, "RATE": 100.0, "FRAMES": last, "UNITS": "mm", "DATA_START": 25},
        "ANALOG": {"USED": channels, "GEN_SCALE": 0.5, "RATE": 100.0 * per_frame},
    }
    groups["POINT"] |= listed("LABELS", [f"P{index}" for index in range(count)])
    groups["ANALOG"] |= listed("LABELS", [f"EMG{index}" for index in range(channels)])
    groups["ANALOG"] |= listed("SCALE", [0.25] * channels) | listed("UNITS", ["mV"] * channels)
    groups["ANALOG"] |= listed("OFFSET", [32768 * unsigned] * channels) | {
        "FORMAT": "UNSIGNED" if unsigned else "SIGNED"
    }
    for name, value in (more or {}).items():
        groups.setdefault(name.split(":")[0], {})[name.split(":")[1]] = value
    section = b"".join(
        entry(name, -number, b"") + b"".join(parameter(number, *own) for own in members.items())
        for number, (name, members) in enumerate(groups.items(), 1)
    )
    header = b"\2P" + words([count, channels * per_frame, 1, last, 0]) + reals([scale]) + words([25, per_frame])
    body = (reals if floats else words)(np.hstack([points, analog.reshape(frames, -1)]))
    head = (header + reals([100.0])).ljust(512, b"\0") + (bytes([1, 80, 23, processor]) + section).ljust(
        23 * 512, b"\0"
    )
    return head + body + bytes(-len(body) % 512)
