"""A library that crashes or hangs costs one file. The functions here stand for it, and run in the helper."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sigfold.errors import SigfoldError, SigfoldWarning, UsageError
from sigfold.formats.shared.isolation import Library, isolated, made_headway

LIBRARY = Library("the library", "math")
IMPATIENT = Library("the library", "math", patience=1)
spoiled = False


def echo(*items):
    os.write(1, b"what a library prints")
    if spoiled:
        os.abort()
    yield from items


def crash():
    yield 1
    os.abort()


def spoil():
    global spoiled
    spoiled = True
    yield os.getpid()


def refuse():
    raise UsageError("no")
    yield


def hang():
    # This holds the interpreter's lock all the while, as h5py does.
    yield sum(range(10**15))


def plod():
    for _ in range(15):
        time.sleep(0.1)
        made_headway()
    yield "done"


def process():
    yield os.getpid()


def test_a_crash_is_an_error_and_the_next_file_is_read():
    with pytest.raises(SigfoldError, match="the library crashed"):
        list(isolated(LIBRARY, crash))
    assert list(isolated(LIBRARY, echo, 1, b"2" * 1_000_000)) == [1, b"2" * 1_000_000]


def test_a_file_is_not_blamed_for_the_harm_that_an_earlier_one_did():
    list(isolated(LIBRARY, spoil))
    assert list(isolated(LIBRARY, echo, 1)) == [1]


def test_errors_come_through_and_the_helper_is_used_again():
    (first,) = isolated(LIBRARY, process)
    with pytest.raises(UsageError, match=r"^no$"):
        list(isolated(LIBRARY, refuse))
    assert list(isolated(LIBRARY, process)) == [first] != [os.getpid()]


def test_a_hang_is_an_error_and_slow_work_is_not():
    assert list(isolated(IMPATIENT, plod)) == ["done"]
    with pytest.raises(SigfoldError, match="no headway for 1 s"):
        list(isolated(IMPATIENT, hang))


def test_threads_and_abandoned_calls_do_not_get_each_others_replies():
    next(isolated(LIBRARY, echo, "stale", "staler"))
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda n: list(isolated(LIBRARY, echo, n, -n)), range(8))) == [[n, -n] for n in range(8)]


def test_where_python_cannot_be_started_the_library_runs_here_with_a_warning(monkeypatch):
    monkeypatch.setattr("sigfold.formats.shared.isolation._idle", [])
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    with pytest.warns(SigfoldWarning, match="no helper process"):
        assert list(isolated(LIBRARY, process)) == [os.getpid()]


def test_an_unguarded_script_runs_once_and_never_loads_libhdf5(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["x"] = range(100)
    script = "import sys, sigfold\nprint(sigfold.read('a.h5')[0].samples[-1], 'h5py' in sys.modules)\n"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "-Wall", "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert (done.stdout, done.stderr) == ("99 False\n", "")
