"""What the docs show is what happens, and their links lead somewhere."""

import doctest
import re
import shlex

import pytest
from support import ROOT

from batchtime._cli.commands import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/horizon.md", "docs/schedule.md"])
def test_python_sessions(page):
    text = (ROOT / page).read_text("utf-8").replace("```", "")
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
    assert (failed, attempted > 0) == (0, True)


def test_the_console_session(capsys, monkeypatch):
    command, output = re.search(r"\$ batchtime (.*)\n([^`]*)", (ROOT / "docs" / "cli.md").read_text("utf-8")).groups()
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out == output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
