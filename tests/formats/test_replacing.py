"""After any failure or kill, a reader gets the old plant, the new one, or an error."""

import os
from collections import Counter
from itertools import count

import pytest
from plants import SAMPLE, contents, folder_with

import batchtime as bt
from batchtime._cli.commands import main

pytestmark = pytest.mark.filterwarnings("ignore:.*removed")

NEW = SAMPLE.replace(margin=SAMPLE.margin + 10, demand=SAMPLE.demand * 2, changeover_cost=0)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def outcome(folder):
    try:
        found = contents(bt.read(folder))
    except ValueError:
        return "error"
    return "old" if found == contents(SAMPLE) else "new" if found == contents(NEW) else "a mixture"


def before_each_rename(monkeypatch, action):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (action(), replace(*paths)))


def test_a_kill_at_any_point(tmp_path, monkeypatch):
    folder, states = folder_with(tmp_path / "plant"), []
    with monkeypatch.context() as patch:
        before_each_rename(patch, lambda: states.append(files_in(folder)))
        bt.write(NEW, folder)
    seen = Counter([outcome(folder)])
    for number, files in enumerate(states):
        (killed := tmp_path / str(number)).mkdir()
        for name, content in files.items():
            (killed / name).write_bytes(content)
        seen[found := outcome(killed)] += 1
        if found == "error" and number % 7 == 1:
            with pytest.raises(ValueError, match="cut off: write it again"):
                bt.read(killed)
            bt.write(NEW, killed)
            assert files_in(killed) == files_in(folder)
    assert seen == {"old": 1, "error": len(states) - 1, "new": 1}


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_failure_at_any_rename(tmp_path, monkeypatch, error):
    folder = folder_with(tmp_path / "plant")
    before = files_in(folder)
    for failing in range(0, 24, 3):

        def fail(calls=count(-failing)):  # noqa: B008
            if next(calls) == 0:
                raise error

        with monkeypatch.context() as patch:
            before_each_rename(patch, fail)
            with pytest.raises(error):
                bt.write(NEW, folder)
        assert files_in(folder) == before


def test_a_limit_on_the_size_of_files(tmp_path):
    resource, folder = pytest.importorskip("resource"), folder_with(tmp_path / "plant")
    before, limits = files_in(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            bt.write(NEW, folder)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert files_in(folder) == before


def test_sheets_that_change_while_they_are_read(tmp_path, monkeypatch):
    from batchtime.formats._plant import source

    folder, read = folder_with(tmp_path / "plant"), source.read_limited
    monkeypatch.setattr(source, "read_limited", lambda stream: ((folder / "runs.csv").write_text(""), read(stream))[1])
    with pytest.raises(ValueError, match="changed while they were read"):
        bt.read(folder)


def test_a_drive_that_numbers_every_file_0(tmp_path, monkeypatch, capsys):
    folder, other, stat = folder_with(tmp_path / "plant"), str(tmp_path / "new.json"), os.stat
    bt.write(NEW, other)

    def unnumbered(*arguments, **keywords):
        found = stat(*arguments, **keywords)
        return os.stat_result((found[0], 0, *found[2:]))

    monkeypatch.setattr(os, "stat", unnumbered)
    assert main(["check", other, "-o", str(folder)]) == 0
    assert outcome(folder) == "new"
    assert main(["check", other, "-o", other]) == 1
    assert "this is the input file" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "locked"), [("a.json", "a.json"), ("a", "a/orders.csv"), ("a", "a/changeover_cost.csv")]
)
def test_a_read_only_file_is_not_replaced(tmp_path, name, locked):
    bt.write(SAMPLE, tmp_path / name)
    (tmp_path / locked).chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        bt.write(NEW, tmp_path / name)
    assert outcome(tmp_path / name) == "old"
