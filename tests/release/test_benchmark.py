import csv
import subprocess
import sys

import numpy as np
import pytest
from recordings import ROOT
from signals import emg

import sigfold

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmark forks")


@pytest.mark.parametrize(("target", "peers"), [({}, "flac-8,pcodec,xz,zstd"), ({"max_error": 4}, "sz3")])
def test_the_benchmark_reports_the_real_size_beside_each_peer(tmp_path, target, peers):
    x = emg(3000, 2)
    np.save(tmp_path / "x.npy", x)
    flags = [f"--max-error={bound}" for bound in target.values()]
    command = ["-m", "scripts.benchmarks.methods", tmp_path / "x.npy", "--efforts=fast", f"--peers={peers}", *flags]
    subprocess.run(
        [sys.executable, *command, "--csv", tmp_path / "rows.csv"], cwd=ROOT, check=True, capture_output=True
    )
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [row["contender"] for row in rows] == [*peers.split(","), "auto, fast"]
    assert int(rows[-1]["size"]) == len(sigfold.encode(x, effort="fast", **target))
    assert {float(row["max_error"]) for row in rows} == {target.get("max_error", 0)}
