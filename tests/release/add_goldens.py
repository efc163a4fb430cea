"""`make goldens`: write the golden archives that are missing, from simulated signals. None is ever written again."""

import gzip
import json
import re
import tempfile
import warnings
from pathlib import Path

import h5py
import numpy as np
import soundfile
import wfdb
from coders.trellis.needles import needle
from formats import writers
from formats.generated import MAKERS
from release.test_goldens import FOLDER, fingerprint
from signals import ecg, emg

import sigfold
from sigfold.options import options_of, spell
from sigfold.pipeline.container.frames import VERSION
from sigfold.pipeline.methods import registry

SPELLINGS = {"segmenter": "{}+mmp", "ordering": "square+{}+mmp", "codec": "{}", "coder": "{}"}


def spellings(entry):
    """The part with its defaults, and with each other value of each switch and choice."""
    yield entry.name
    for option in options_of(entry.load()):
        values = [not option.default] if isinstance(option.default, bool) else option.choices
        yield from (f"{entry.name}:{option.name}={spell(value)}" for value in values if value != option.default)


def array_cases():
    x, grid, leads = emg(1500), emg(1500, channels=6), np.stack([ecg(4000), ecg(4000) // 2 + ecg(4000, seed=1) // 9])
    units = needle(2, 4000, units=3)
    for entry in registry.entries():
        for spelling in spellings(entry):
            signal = leads if "beats" in spelling else grid if re.search("channels|joint", spelling) else x
            signal = units if "units" in spelling else signal
            method = (SPELLINGS["codec"] + "+trellis" if entry.name == "spectral" else SPELLINGS[entry.kind]).format(
                spelling
            )
            target = {"bps": 3} if entry.name == "acelp" else {"prdn": 25 if entry.kind == "coder" else 8}
            yield f"{spelling}-r{entry.revision}", signal, {"method": method, "fs": 360, **target}
        if entry.kind == "codec":
            yield f"{entry.name}-r{entry.revision}-lossless", x, {"method": entry.name}
            yield (
                f"{entry.name}-r{entry.revision}-24-bit",
                emg(700, peak=8_000_000),
                {"method": entry.name, "max_error": 99},
            )
    yield "spectral+jpeg2000", x, {"method": "spectral+jpeg2000", "prdn": 8, "max_error": 60}
    yield "square+trellis", x, {"method": "square+variance+trellis", "prdn": 8}
    for effort in ("fast", "normal", "best"):
        for name, signal in {"emg": emg(6000), "grid": grid, "ecg": leads, "long-ecg": ecg(30_000)}.items():
            yield f"{name}-{effort}-lossless", signal, {"effort": effort, "fs": 360}
            yield f"{name}-{effort}-prdn", signal, {"effort": effort, "fs": 360, "prdn": 6}
    holes = x * np.float32(0.195)
    holes[[3, 4, 90, 200]] = [np.nan, np.inf, -0.0, 1e-7]
    rng = np.random.default_rng(0)
    yield from [
        ("empty", x[:0], {}),
        ("sparse-codes", (x // 40).astype(np.int32) ** 3, {}),
        ("stretches", np.repeat(x[:60], 25), {}),
        ("big-endian-rank-3", grid[:, :200].T.reshape(200, 2, 3).astype(">i4"), {}),
        ("uint64-noise", rng.integers(0, 2**64, 100, np.uint64), {}),
        ("float-grid", holes, {}),
        ("float-decimal", np.round(x / 700, 3), {}),
        ("float-offset-grid", (x - 17.5) / 409.6, {}),
        ("float-ulps", np.convolve(x, np.hanning(21)).astype(np.float32), {}),
        ("float-packed", rng.standard_normal(200) ** 9, {}),
        ("float-lossy", holes, {"prdn": 5}),
        ("float-bounded", holes, {"max_error": 0.7}),
        ("motor-units", units, {"prdn": 8, "fs": 4000}),
        ("local-prdn", grid, {"local_prdn": 8, "fs": 1000}),
        ("protected", x, {"protect": 5}),
        ("bounded", x, {"max_error": 3}),
        ("saturated", np.clip(x, -300, 500), {"prdn": 10}),
        ("window", grid, {"prdn": 10, "window": 0.5, "fs": 1000}),
        ("chunks", np.resize(np.repeat(x[:4], 1000), 3_000_000), {}),
    ]


def file_cases(folder):
    for name, make in MAKERS.items():
        for seed in range(6):
            case = make(folder, np.random.default_rng(seed))
            yield f"{name}-{seed}", case.path, case.hints
    x = emg(300, channels=2).T
    for form in writers.WFDB_BITS:
        yield f"wfdb-format-{form}", writers.wfdb_record(folder, "a", x // 20, form), {}
    calibration = {"fmt": ["516"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2, "write_dir": str(folder)}
    wfdb.wrsamp("f", 1000, ["mV"] * 2, ["a", "b"], d_signal=x, **calibration)
    yield "wfdb-flac", folder / "f.hea", {}
    holes = np.where(np.arange(300)[:, None] % 70 < 4, -9999, x).astype(np.int16)
    with h5py.File(folder / "filled.h5", "w") as file:
        file.create_dataset("emg", data=holes).attrs["_FillValue"] = -9999
    yield "hdf5-fill-values", folder / "filled.h5", {"axis": 0}
    marker = np.column_stack([x, x[::-1, 0], np.where(holes[:, 0] == -9999, -1, 3)])
    (folder / "hidden.c3d").write_bytes(writers.c3d(emg(600, channels=2).T, marker))
    yield "c3d-hidden-marker", folder / "hidden.c3d", {}
    soundfile.write(folder / "peaks.wav", x / 4096, 1000, "FLOAT")
    yield "wav-peaks", folder / "peaks.wav", {}
    rows = [(at / 1000, left / 1000, right) for at, (left, right) in enumerate(x.tolist())]
    plain = "time,left,right\n" + "".join(f"{a:.3f},{b:.3f},{c}\n" for a, b, c in rows)
    texts = {
        "plain.csv": plain.encode(),
        "german.csv": ("Messung µV\r\n" + plain.replace(",", ";").replace(".", ",").replace("\n", "\r\n")).encode(
            "utf-16"
        ),
        "exponents.txt": "".join(
            f"{a:.6e}\t{b * 0.3!r}\t{c if c % 9 else ''}\t12:00:{a:06.3f}\tok\n" for a, b, c in rows
        ).encode(),
        "two-tables.csv": (plain + "\nframe,force\n" + "".join(f"{a},{b}\n" for a, b in enumerate(x[:, 1]))).encode(),
        "packed.csv.gz": gzip.compress(plain.encode(), mtime=0),
    }
    for name, data in texts.items():
        (folder / name).write_bytes(data)
        yield f"text-{name.partition('.')[0]}", folder / name, {}


def archives(scratch):
    """Each golden's name, and a function that gives its bytes."""

    def compressed(source, **options):
        return sigfold.compress(source, scratch / "made.sigf", overwrite=True, **options).archive.read_bytes()

    for name, x, options in array_cases():
        yield name, lambda x=x, options=options: sigfold.encode(x, **options)
    for name, path, hints in file_cases(scratch):
        yield name, lambda path=path, hints=hints: compressed(path, **hints)
        yield f"{name}-lossy", lambda path=path, hints=hints: compressed(path, prdn=10, **hints)
    yield "recording", lambda: compressed(sigfold.Recording([sigfold.Channel(emg(500), label="µ", fs=2e3, gain=0.195)]))
    events = [sigfold.Annotation(0.5, 0.25, "Übung"), sigfold.Annotation(2, 0, "rest")]
    noted = sigfold.Recording([sigfold.Channel(emg(9000), fs=2e3)], annotations=events, gaps=((1.0, 0.5),))
    yield "recording-annotated", lambda: compressed(noted)
    (scratch / "tree").mkdir()
    (scratch / "tree/bytes").write_bytes(bytes(range(256)) * 20_000)
    (scratch / "tree/link").symlink_to("bytes")
    for report in sigfold.compress(scratch / "tree", scratch / "out"):
        yield report.archive.stem, report.archive.read_bytes


def main():
    warnings.simplefilter("ignore")
    index = FOLDER / f"v{VERSION}" / "hashes.json"
    index.parent.mkdir(parents=True, exist_ok=True)
    hashes = json.loads(index.read_text()) if index.exists() else {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, make in archives(Path(scratch)):
            path = index.with_name(re.sub("[:=]", "-", name) + ".sigf")
            if (key := path.relative_to(FOLDER).as_posix()) in hashes:
                continue
            try:
                path.write_bytes(make())
            except sigfold.UnreachableTargetError as error:
                print(f"no {key}: {error}")
                continue
            hashes[key] = fingerprint(path, Path(scratch, "back", path.stem))
            with sigfold.open(path) as archive:
                if not all(channel.bit_exact for channel in archive.report.channels):
                    np.save(path.with_suffix(".npy"), sigfold.decode(path.read_bytes()))
    index.write_text(json.dumps(hashes, indent=0, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
