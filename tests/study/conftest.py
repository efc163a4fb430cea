import pytest

from sigfold.pipeline.methods import registry
from sigfold.study.results import Results


@pytest.fixture
def no_drawing(monkeypatch):
    """Runs are still kept in the study's folder, but the report, which takes seconds, is not made."""
    monkeypatch.setattr(Results, "save", lambda *_: None)


@pytest.fixture(autouse=True)
def own_plugins(monkeypatch):
    monkeypatch.setattr(registry, "_plugins", {})
