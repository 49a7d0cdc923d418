"""Everything public has a docstring, editors see the same one in the stubs, and its examples run."""

import ast
import doctest
import inspect
import re
from pathlib import Path

import pytest
from support import ROOT

import batchtime as bt

MODULES = {"": bt, "instances.": bt.instances, "milp.": bt.milp, "reference.": bt.reference}
PUBLIC = {
    prefix + name: value
    for prefix, module in MODULES.items()
    for name in module.__all__
    if callable(value := getattr(module, name))
}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
MEMBERS = {
    f"{name}.{member}": getattr(kind, member)
    for name, kind in CLASSES.items()
    for base in kind.__mro__
    if base.__module__.startswith("batchtime")
    for member, value in vars(base).items()
    if member[0] != "_" and hasattr(value, "__get__")
}


def test_each_has_a_docstring():
    everything = PUBLIC | MEMBERS
    assert len(everything) > 180
    assert [name for name, value in everything.items() if not value.__doc__ or "Alias for" in value.__doc__] == []


def test_each_parameter_is_described():
    """A schedule's own docstring describes its indices once for all."""
    lacking = []
    for name, value in (PUBLIC | MEMBERS).items():
        if callable(value) and not name.startswith("reference."):
            sections = "".join(re.findall(r"(?s)(?:Parameters|Attributes)\n-+(\n.*?)(?:\n\n|$)", inspect.getdoc(value)))
            described = re.findall(r"\w+", " ".join(re.findall(r"\n(\S[^:\n]*)", sections)))
            described += ["self", *["run", "period", "machine", "product", "position"] * name.startswith("Schedule.")]
            lacking += [(name, own) for own in inspect.signature(value).parameters if own not in described]
    assert lacking == []


@pytest.mark.parametrize("name", [*CLASSES, "max_time"])
def test_the_examples(name):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {"bt": bt}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 0) == (0, True)


def docstrings_in_stubs(folder):
    found = {}
    for path in folder.rglob("*.pyi"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if (name := getattr(node, "name", "")) in PUBLIC:
                found[name] = ast.get_docstring(node)
            for member in node.body if name in (*CLASSES, "Catalogue") else ():
                if isinstance(member, ast.FunctionDef) and member.name[0] != "_":
                    found[f"{name.replace('Catalogue', 'Problem')}.{member.name}"] = ast.get_docstring(member)
    return found


def test_only_the_wheels_stubs_have_docstrings():
    assert not any(docstrings_in_stubs(ROOT / "src").values())
    if (installed := Path(bt.__file__).parent) == ROOT / "src" / "batchtime":
        pytest.skip("this is no wheel")
    in_stubs = docstrings_in_stubs(installed)
    assert len(in_stubs) > 90
    assert in_stubs == {name: inspect.getdoc((PUBLIC | MEMBERS)[name]) for name in in_stubs}
