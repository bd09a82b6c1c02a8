"""The manual's pages of tests and of causes say what the code says."""

import pytest
from catalogue_pages import FOLDER, MAKERS


@pytest.mark.parametrize("name", MAKERS)
def test_the_page_is_up_to_date(name):
    """If this fails, run `python tests/catalogue_pages.py`."""
    assert (FOLDER / name).read_text(encoding="utf-8") == MAKERS[name]()
