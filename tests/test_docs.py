"""The manual's examples run and give the output that it shows, and its links lead somewhere."""

import re

import pytest
from manual import BLOCK, PAGES, ROOT, with_real_output

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def without_figures(text):
    """Figures may differ in their last digits on another machine, and so move the line breaks."""
    return re.sub(r"\d[\d,.e+-]*", "#", text).split()


@pytest.mark.slow
@each_page
def test_the_examples_give_what_is_shown(page):
    """If this fails after a change of wording, run `python tests/manual.py PAGE`."""
    assert without_figures(with_real_output(page)) == without_figures(page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text()))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@each_page
def test_links_lead_somewhere(page):
    assert [
        (path, anchor)
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ] == []


def test_every_page_is_listed_in_its_folder():
    listed = {path for page in PAGES if page.name == "README.md" for path, _ in links(page)}
    assert [page for page in PAGES[1:] if page not in listed] == []
