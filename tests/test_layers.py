"""Imports run one way: down the layers, and in no circle. Type-only, lazy and Cython imports count too."""

import re
from graphlib import TopologicalSorter

from support import ROOT

PACKAGE = ROOT / "src" / "batchtime"
LAYERS = ["__main__", "_cli", "__init__", "_pyinstaller", "_plotting", "instances", "formats", "milp", "_planning"]
LAYERS += ["_numba", "capi", "_schedule", "_plant", "_horizon", "_period", "_solvers", "reference", "_old_pickles"]
LAYERS += ["_model", "_input", "_kernels"]
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyi", ".pyx", ".pxd")]
IMPORT = re.compile(r"^ *(?:from ([\w.]+) c?import (\([^)]*\)|.*)|c?import (batchtime[\w.]*))", re.MULTILINE)


def module_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts)


def import_graph():
    modules = set(map(module_of, SOURCES))
    graph = {module: set() for module in modules}
    for path in SOURCES:
        for source, names, plain in IMPORT.findall(path.read_text("utf-8")):
            assert not source.startswith("."), f"{path} has a relative import"
            package, _, inner = (source or plain).partition(".")
            for name in (re.findall(r"\w+", names) or [""]) if package == "batchtime" else []:
                options = [f"{inner}.{name}", f"{inner}.{name}.__init__", inner, f"{inner}.__init__"]
                graph[module_of(path)].add(next(found for option in options if (found := option.strip(".")) in modules))
    # The one exception: the hook through which Numba asks an object for its type.
    for module in ("_period.problem", "_period.state", "_model.solution", "_schedule.schedule"):
        graph[module].remove("_numba.__init__")
    return {module: imported - {module} for module, imported in graph.items()}


def layer_of(module):
    return LAYERS.index(module.partition(".")[0])


def test_imports_run_down_the_layers_and_in_no_circle():
    graph = import_graph()
    assert [(a, b) for a, imported in graph.items() for b in imported if layer_of(b) < layer_of(a)] == []
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_the_planner_reads_a_schedule_through_one_door():
    compiled = [path for path in SOURCES if path.suffix in (".pyx", ".pxd") and "_planning" in path.parts]
    assert len(compiled) > 20
    for path in compiled:
        text = path.read_text("utf-8")
        assert not re.findall(r"from batchtime\S*schedule\.(?!queries)\S* cimport", text), path
        assert not re.findall(r"\b(?:state|start|best|other)\.(?:rules|clocks|ledger|table|gate)\b", text), path


def test_the_reference_stands_apart():
    graph = import_graph()
    imported = set().union(*(graph[module] for module in graph if module.startswith("reference.")))
    assert {module for module in imported if not module.startswith("reference.")} == {"_model.errors"}


def test_each_folder_says_its_job_and_few_files_stand_outside_one():
    assert sum(path.parent == PACKAGE for path in SOURCES) < 15
    assert all((path.parent / "__init__.py").read_text("utf-8").startswith('"""') for path in SOURCES)
