"""A build or a process with other floating-point rules is refused before it writes or misreads an archive."""

import contextlib
import ctypes
import ctypes.util
import os
import platform
import shutil
import subprocess
import sys

import pytest
from recordings import ROOT
from signals import emg

import sigfold

COMPILER = os.environ.get("CXX") or shutil.which("c++")
# The values of FE_DOWNWARD, FE_UPWARD and FE_TOWARDZERO in <fenv.h>.
ROUNDING_MODES = {"x86_64": [0x400, 0x800, 0xC00], "aarch64": [0x800000, 0x400000, 0xC00000]}


def run(*command, **environment):
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)


@pytest.mark.skipif(not COMPILER, reason="needs gcc or clang")
@pytest.mark.parametrize("flag", ["-O2", "-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_the_core_compiles_only_with_exact_arithmetic(flag):
    source = ROOT / "native" / "base" / "stream.hpp"
    done = run(*COMPILER.split(), "-std=c++17", "-fsyntax-only", flag, "-I", ROOT / "native", source)
    assert (done.returncode != 0) == ("needs exact IEEE 754 arithmetic" in done.stderr) == (flag != "-O2")


@pytest.mark.skipif(not (COMPILER and shutil.which("cmake")), reason="needs CMake, and gcc or clang")
@pytest.mark.parametrize(("variable", "flag"), [("CXXFLAGS", "-funsafe-math-optimizations"), ("LDFLAGS", "-Ofast")])
def test_the_build_names_an_inexact_flag_of_the_compiler_or_the_linker(tmp_path, variable, flag):
    done = run("cmake", "-S", ROOT, "-B", tmp_path, **{variable: f"-g {flag}"})
    assert done.returncode != 0
    assert f"take {flag} out of" in " ".join(done.stderr.split())


@contextlib.contextmanager
def rounding(mode):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    assert libm.fesetround(mode) == 0
    try:
        yield
    finally:
        libm.fesetround(0)


@pytest.mark.skipif(sys.platform != "linux", reason="sets the rounding mode through libm")
@pytest.mark.parametrize("mode", ROUNDING_MODES.get(platform.machine(), []))
def test_a_changed_rounding_mode_is_refused_in_both_directions(mode):
    x = emg(500)
    archive = sigfold.encode(x, effort="best", jobs=1)
    with rounding(mode):
        with pytest.raises(sigfold.SigfoldError, match="predict failed its self-test"):
            sigfold.encode(x, effort="best", jobs=1)
        with pytest.raises(sigfold.SigfoldError, match="predict failed its self-test"):
            sigfold.decode(archive, jobs=1)
    assert (sigfold.decode(archive, jobs=1) == x).all()
