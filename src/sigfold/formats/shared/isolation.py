"""Runs a C library that parses users' files in a helper process, where its crash or its hang costs only that file.

The helper is a new interpreter that talks over its standard input and output. `multiprocessing` would not do: forking
is unsafe beside threads, spawning runs an unguarded script again, and a Dask worker may have no such children.
A helper is kept for the next file, and ends by itself when it has been idle for a while.
"""

import atexit
import faulthandler
import io
import os
import pickle
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

from sigfold.errors import SigfoldError, warn

T = TypeVar("T")

# What a helper says: that it has begun, an item, an exception, that it has finished. It is ours to say that it is gone.
_BEGUN, _ITEM, _RAISED, _FINISHED, _GONE = range(5)
_IDLE_SECONDS = 30
_TIMED_OUT = 1
"""The exit status that the watchdog of `faulthandler` gives."""
_START = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"


@dataclass(frozen=True)
class Library:
    name: str
    module: str
    patience: float = 30
    """The seconds that one call may take before it counts as a hang."""


class _Helper:
    def __init__(self) -> None:
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
        # Apart from the terminal, whose Ctrl-C and Ctrl-Z are for us; and in no folder that may have to be deleted.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(sys.executable).anchor or None,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            **apart,
        )
        self.send([os.path.abspath(each) for each in sys.path])

    def send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def receive(self) -> tuple[int, Any]:
        assert self._process.stdout
        try:
            kind, content = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            return _GONE, self._process.returncode
        return kind, content

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass


_idle: list[_Helper] = []


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _take_idle() -> _Helper | None:
    try:
        return _idle.pop()
    except IndexError:
        return None


def _start() -> _Helper | None:
    # In a frozen program, or in Python embedded in another, `sys.executable` would start that program again.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    try:
        return _Helper()
    except OSError:
        return None


def isolated(library: Library, function: Callable[..., Iterator[T]], *arguments: object) -> Generator[T, None, None]:
    """What the generator `function(*arguments)` yields and raises in a helper. Paths must be absolute."""
    used = _take_idle()
    for is_new in (False, True) if used else (True,):
        if not (helper := _start() if is_new else used):
            break
        kind, content, begun, items = _GONE, None, False, 0
        try:
            helper.send((library, function, arguments))
            kind, content = helper.receive()
            begun = kind == _BEGUN
            while kind in (_BEGUN, _ITEM):
                if kind == _ITEM:
                    items += 1
                    yield content
                kind, content = helper.receive()
        finally:
            if kind in (_RAISED, _FINISHED):
                _idle.append(helper)
            else:
                helper.close()
        if kind == _FINISHED:
            return
        if kind == _RAISED:
            raise content
        if begun and content == _TIMED_OUT:
            raise SigfoldError(f"{library.name} made no headway for {library.patience:g} s, so it is probably damaged")
        # An earlier file may have left a helper unsound, so a crash counts against this one only in a new helper.
        if begun and (is_new or items):
            raise SigfoldError(f"{library.name} crashed on it, so it is probably damaged")
    warn(f"no helper process could be started, so {library.name} runs in this one, which a damaged file may crash")
    yield from function(*arguments)


class _Watchdog:
    """Ends the helper from a thread of C, which needs no lock that the library may hold."""

    def __init__(self) -> None:
        self._seconds = self._wound = 0.0

    def wind(self, seconds: float) -> None:
        self._seconds, self._wound = seconds, time.monotonic()
        if seconds:
            faulthandler.dump_traceback_later(seconds, exit=True)
        else:
            faulthandler.cancel_dump_traceback_later()

    def feed(self) -> None:
        if self._seconds and time.monotonic() - self._wound > self._seconds / 30:
            self.wind(self._seconds)


_watchdog = _Watchdog()


def made_headway() -> None:
    """To be called often in a long task that yields nothing, so that it is not taken for a hang."""
    _watchdog.feed()


def _crash_quietly() -> None:
    """With no dialog to wait for, and no core file, which would hold a piece of the recording."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(0x0003)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def serve() -> None:
    """The helper's main loop."""
    _crash_quietly()
    requests = cast(io.BufferedReader, sys.stdin.buffer)
    # Whatever a library prints must not get among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def reply(kind: int, content: object = None) -> None:
        # The other side takes its time to read.
        _watchdog.wind(0)
        pickle.dump((kind, content), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    while requests.peek(1):
        _watchdog.wind(0)
        library, function, arguments = pickle.load(requests)
        # Loading may be slow, and is no hang. If it fails, the function will say so.
        with suppress(ImportError, OSError):
            import_module(library.module)
        reply(_BEGUN)
        try:
            _watchdog.wind(library.patience)
            for item in function(*arguments):
                reply(_ITEM, item)
                _watchdog.wind(library.patience)
        except Exception as error:
            if not isinstance(error, SigfoldError):
                error.add_note(f"In the helper process:\n{traceback.format_exc()}")
            reply(_RAISED, error)
        else:
            reply(_FINISHED)
        _watchdog.wind(_IDLE_SECONDS)
