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


def audited(plan):
    """The reference holds each run to the plant's rules, and recounts."""
    twin = bt.reference.Schedule.of(plan)
    assert (twin.fits, twin.profit) == (True, plan.profit)
    return plan.profit


@pytest.mark.slow
def test_the_script_prints_a_plan_and_draws_it(annealing, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    result = run_python(annealing.__file__, tmp_path / "plan.png")
    assert "changeover" in result.stdout
    assert image.imread(tmp_path / "plan.png")[..., :3].std() > 0.1


@pytest.mark.slow
def test_the_annealer_ends_near_the_best_known(annealing):
    plants = {(12, 5, 2, 1, 3, 0.9, 1): 258_595_751, (200, 14, 8, 3, 10, 0.9, 4): 2_870_280_283}
    with ThreadPoolExecutor(2) as pool:
        plans = pool.map(lambda arguments: annealing.search(bt.instances.film_plant(*arguments)), plants)
        assert all(10 * audited(plan) >= 9 * best for plan, best in zip(plans, plants.values(), strict=True))


def test_the_search_is_the_same_without_numba(annealing):
    arguments = 8, 3, 2, 2, 2, 1
    script = f"import extruder_annealing as e; print(e.search(e.bt.instances.film_plant{arguments}, 3000).profit)"
    path = os.pathsep.join([str(EXAMPLES), *sys.path])
    plain = run_python("-c", script, NUMBA_DISABLE_JIT="1", PYTHONPATH=path)
    assert plain.stdout == f"{annealing.search(bt.instances.film_plant(*arguments), 3000).profit}\n"


@pytest.mark.slow
def test_the_annealer_with_each_products_shortest_time_and_no_margins(annealing):
    plant = bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1)
    plant = plant.replace(min_time=10 + 7 * (plant.rate % 9), margin=0, surplus_margin=0)
    assert audited(annealing.search(plant, 200_000)) > 1.1 * bt.plan(plant, moves=200_000).profit


def test_the_lot_sizer_ends_near_the_planner():
    pytest.importorskip("numba")
    import lot_sizing

    plant = lot_sizing.make_plant()
    ours, planned = lot_sizing.search(plant, 1_000_000), bt.plan(plant, moves=1_000_000)
    assert audited(ours) > 1.04 * planned.profit


def test_an_operator_of_ones_own():
    pytest.importorskip("numba")
    import own_operator

    planner = own_operator.main(moves=50_000)
    record = planner.statistics["make_a_period_earlier"]
    assert (audited(planner.best) > 0, record.tries > record.acceptances > 0) == (True, True)


def test_the_genetic_algorithm_betters_its_first_plans():
    import genetic_plans

    plant = bt.instances.film_plant(25, 6, 3, 2, 5, 1.1, 2)
    first, best = genetic_plans.search(plant, children=100)
    assert first.profit < audited(best) > 0.95 * bt.plan(plant, moves=200_000).profit


def test_alns():
    pytest.importorskip("alns")
    import extruder_alns

    assert LOGGED_BEST < audited(extruder_alns.main(iterations=2000)) <= OPTIMUM


def test_many_starts():
    pytest.importorskip("distributed")
    import many_starts

    plant, best = many_starts.main(moves=20_000, seeds=range(3))
    assert audited(best) == max(bt.plan(plant, moves=20_000, seed=seed).profit for seed in range(3))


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
