"""`help()` on each public function describes every keyword, and its example runs."""

import doctest
import inspect
import re

import pytest

import sigfold
from sigfold.integrations.numcodecs import Sigfold
from sigfold.integrations.zarr import SigfoldCodec
from sigfold.pipeline.methods import registry

FUNCTIONS = [each for name in sigfold.__all__ if inspect.isfunction(each := getattr(sigfold, name))]


def named(function):
    return function.__qualname__


@pytest.mark.parametrize("function", [*FUNCTIONS, sigfold.Archive, sigfold.Archive.read], ids=named)
def test_every_parameter_is_described(function):
    described = re.findall(r"^    (\w+): \S", inspect.getdoc(function), re.MULTILINE)
    assert {name for name in described if name.islower()} == set(inspect.signature(function).parameters) - {"self"}


@pytest.mark.parametrize("function", [*FUNCTIONS, Sigfold, SigfoldCodec], ids=named)
def test_the_example_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_plugins", dict(registry._plugins))
    example = doctest.DocTestParser().get_doctest(
        function.__doc__, {function.__name__: function}, named(function), None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed
