"""The examples in docs/examples, run against the real library. test_capi.py compiles the Cython one."""

import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import EXAMPLES, arguments, batch_time, run_python

import batchtime as bt


def output_of(problem, batch):
    return batch_time(arguments(problem), list(batch)) * problem.rate[batch].sum()


OPTIMUM, LOGGED_BEST = 52_083_200, 49_522_880  # of EPP001


@pytest.fixture
def annealing():
    pytest.importorskip("numba")
    return importlib.import_module("extruder_annealing")


def test_annealing_shows_progress_and_draws(annealing, capsys, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    annealing.main(tmp_path / "plan.png")
    assert capsys.readouterr().out.count("a second") == 10
    pixels = (image.imread(tmp_path / "plan.png")[..., :3] * 255).round()
    assert (pixels == (0xFF, 0x7F, 0x0E)).all(axis=2).mean() > 0.05  # the product that is made most


def test_every_seed_ends_near_the_optimum(annealing):
    plant = bt.instances.plant("EPP001")
    with ThreadPoolExecutor(2) as pool:
        for best in pool.map(lambda seed: annealing.search(plant, 3_000_000, seed), range(10)):
            annealing.audit(plant, best)
            assert 999 * OPTIMUM <= 1000 * best.profit <= 1000 * OPTIMUM


def test_the_search_is_the_same_without_numba(annealing):
    script = "import extruder_annealing as e; print(e.search(e.bt.instances.random_plant(8, 3, 2, 2), 5000).profit)"
    path = os.pathsep.join([str(EXAMPLES), *sys.path])
    plain = run_python("-c", script, NUMBA_DISABLE_JIT="1", PYTHONPATH=path)
    assert plain.stdout == f"{annealing.search(bt.instances.random_plant(8, 3, 2, 2), 5000).profit}\n"


@pytest.mark.parametrize("run", [{"products": [0, 2]}, {"products": [1], "setup": 0}, {"products": [1, 3]}])
def test_the_audit_can_fail(annealing, run):
    plant = bt.instances.plant("EPP001")._replace(product_colour=np.array([0, 0, 0, 1]))
    plant.schedule.add(**{"time": 1, "setup": 10} | run)
    with pytest.raises(AssertionError):
        annealing.audit(plant, plant.schedule)


def test_alns(annealing):
    pytest.importorskip("alns")
    import extruder_alns

    plant, best = extruder_alns.main(iterations=2000)
    annealing.audit(plant, best)
    assert LOGGED_BEST < best.profit <= OPTIMUM


def test_many_starts(annealing):
    pytest.importorskip("distributed")
    import many_starts

    plant, threaded, spread = many_starts.main(moves=20_000, seeds=range(3))
    annealing.audit(plant, spread)
    assert threaded.profit == spread.profit == max(annealing.search(plant, 20_000, seed).profit for seed in range(3))


def test_pymoo():
    pytest.importorskip("pymoo")
    import pymoo_ga

    solution, output = pymoo_ga.main()
    assert output == solution.production.sum() == output_of(pymoo_ga.CATALOGUE, solution.products)
    assert output > pymoo_ga.CATALOGUE.solve().production.sum()


def test_numba_loop():
    pytest.importorskip("numba")
    import numba_loop

    problem, batch, output = numba_loop.main()
    assert output == output_of(problem, batch) > output_of(problem, np.arange(8))


def test_differential_evolution_hands_over_columns():
    optimize = pytest.importorskip("scipy.optimize")
    problem = bt.instances.load("MBPTM_10")

    def lost_output(lanes):
        return -problem.max_times(counts=lanes.T) * (problem.rate @ lanes)

    options = {"integrality": True, "vectorized": True, "updating": "deferred", "polish": False, "maxiter": 5}
    result = optimize.differential_evolution(lost_output, [(0, 2)] * 10, seed=0, **options)
    assert -result.fun == output_of(problem, np.repeat(np.arange(10), result.x.astype(int)))
