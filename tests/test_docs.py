"""What the docs show is what happens, and their links lead somewhere."""

import doctest
import inspect
import re
import shlex

import numpy as np
import pytest
from support import ROOT

import batchtime as bt
from batchtime._cli.commands import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{name}.md" for name in ("concepts", "embedding", "horizon", "planning", "schedule"))]
)
def test_python_sessions(page):
    text = (ROOT / page).read_text("utf-8")
    if "import numba" in text:
        pytest.importorskip("numba")
    blocks = re.findall(r"(?s)```python\n(>>>.*?)```", text)
    text = "\n".join(block.strip().replace("\n\n", "\n<BLANKLINE>\n") + "\n" for block in blocks)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", ["plan", "solve"])
def test_the_console_sessions(capsys, monkeypatch, name):
    page = (ROOT / "docs" / "cli.md").read_text("utf-8")
    command, output = re.search(rf"\$ batchtime ({name}.*)\n([^`]*)", page).groups()
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out == output


def test_the_week_in_the_planning_guide(capsys, monkeypatch, tmp_path):
    pytest.importorskip("xlsxwriter")
    pytest.importorskip("matplotlib")
    page = (ROOT / "docs" / "planning.md").read_text("utf-8")
    first, output = re.search(r"\$ batchtime (.*)\n([^`]*)", page).groups()
    monkeypatch.chdir(tmp_path)
    assert (main(shlex.split(first)), capsys.readouterr().out) == (0, output)
    for command in (later := re.findall(r"(?m)^batchtime (.*)", page)):
        assert main(shlex.split(command + (" --moves 20000" if command.startswith("plan") else ""))) == 0
    assert len(later) == 4


def test_the_arguments_that_go_by_position_are_listed_in_their_order():
    table = (ROOT / "docs" / "schedule.md").read_text("utf-8").partition("## Arguments")[2]
    assert re.findall(r"(?m)^\| `(\w+)`", table)[:7] == list(inspect.signature(bt.Schedule).parameters)[:7]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[.?]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_search_in_the_embedding_guide():
    numba = pytest.importorskip("numba")
    names = {"numba": numba}
    code = re.search(r"```python\n(@[^`]*)", (ROOT / "docs" / "embedding.md").read_text("utf-8"))[1]
    exec(code.replace("cache=True, ", ""), names)  # a cache needs a file
    schedule = bt.instances.load("EPP001").replace(min_time=5)
    schedule.add([3, 3], 5)
    schedule.keep()
    start = schedule.profit
    names["improve"](np.random.default_rng(0), schedule, 50)
    assert (schedule.fits, schedule.profit > start) == (True, True)
