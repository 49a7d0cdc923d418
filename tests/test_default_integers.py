"""NumPy 1 on Windows makes an int32 of a Python integer. Here the package sees a NumPy that does the same."""

import sys

import numpy as np
import pytest

import batchtime as bt
from batchtime._cli.commands import main


def narrowed(make):
    def make_narrow(*arguments, **keywords):
        given = [*arguments, *keywords.values()]
        made = make(*arguments, **keywords)
        inner = [item for own in given for item in (own if isinstance(own, list) else [own])]
        has_a_type = any(isinstance(own, np.ndarray | np.generic | np.dtype) or own is np.int64 for own in inner)
        if made.dtype != np.int64 or has_a_type or (made.astype(np.int32) != made).any():
            return made
        return made.astype(np.int32)

    return make_narrow


class WindowsNumPy:
    def __getattr__(self, name):
        makes_arrays = name in ("array", "asarray", "broadcast_to", "full", "zeros", "arange", "cumsum", "outer")
        return narrowed(getattr(np, name)) if makes_arrays else getattr(np, name)


@pytest.mark.parametrize("example", ["EPP001", "film"])
def test_a_plan_is_the_same(example, monkeypatch, capsys, tmp_path):
    def outputs():
        assert main(["plan", "--example", example, "--moves", "3000", "-o", str(tmp_path / "plan")]) == 0
        assert main(["check", str(tmp_path / "plan"), "--json"]) == 0
        return capsys.readouterr().out, bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1).demand.tolist()

    expected = outputs()
    for name, module in list(sys.modules.items()):
        if name.startswith("batchtime") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", WindowsNumPy())
    assert outputs() == expected
