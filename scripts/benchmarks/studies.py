"""What a study adds to its codecs' own time, drawing aside, and what a second core gains. Run it on an idle machine."""

import argparse
import time

import sigfold
from scripts.datasets import paths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", nargs="?", default="emg-2k")
    parser.add_argument("--records", type=int, default=4)
    parser.add_argument("--methods", default="jpeg2000,percent-difference+h264,similarity+hevc")
    parser.add_argument("--stop", type=float, help="use only so many seconds of each recording")
    given = parser.parse_args()
    records = paths(given.set)[: given.records]
    sigfold.compare(records[0], methods=given.methods, cf=80, stop=2, jobs=1)  # Imports are paid for once.

    elapsed = {}
    for jobs in (1, 2):
        started, used = time.perf_counter(), time.process_time()
        results = sigfold.compare(records, methods=given.methods, cf=[80, 90], stop=given.stop, jobs=jobs)
        str(results)
        elapsed[jobs], used = time.perf_counter() - started, time.process_time() - used
        if jobs == 1:
            runs = {(row.recording, row.method, row.target): row for row in results.rows if row.status == "ok"}
            coding = sum(row.encode_seconds + row.decode_seconds for row in runs.values())
            print(f"{coding:.1f} s of CPU in encoding and decoding, and {used / coding - 1:.1%} on top")
    print(f"two cores are {elapsed[1] / elapsed[2]:.2f} times as fast as one")


if __name__ == "__main__":
    main()
