"""The generated pages are current."""

import pytest

from scripts import reference

PAGES = reference.pages()


@pytest.mark.parametrize("name", PAGES)
def test_the_reference_is_what_the_code_says(name):
    assert (reference.FOLDER / name).read_text("utf-8") == PAGES[name], "run `make reference`"
