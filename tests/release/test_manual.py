"""The generated pages are current."""

import pytest

from scripts import reference
from scripts.benchmarks import page

PAGES = reference.pages()


@pytest.mark.parametrize("name", PAGES)
def test_the_reference_is_what_the_code_says(name):
    assert (reference.FOLDER / name).read_text("utf-8") == PAGES[name], "run `make reference`"


def test_the_published_figures_are_the_committed_ones():
    for path, text in page.pages().items():
        assert path.read_text("utf-8") == text, "run `python -m scripts.benchmarks.page`"
