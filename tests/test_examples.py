"""The examples in docs/examples, run against the real library. test_capi.py compiles the Cython one."""

import extruder_day
import numpy as np
import pytest
from support import arguments, batch_time

import batchtime as bt


def output_of(problem, batch):
    return batch_time(arguments(problem), list(batch)) * problem.rate[batch].sum()


def test_extruder_day(capsys):
    greedy, improved = extruder_day.main(moves=3000)
    assert improved > 1.02 * greedy
    assert "moves per second" in capsys.readouterr().out


def test_the_extruder_audit_can_fail():
    plant = extruder_day.make_plant()
    first, *_ = extruder_day.greedy(plant, plant.problem.state())
    with pytest.raises(AssertionError):
        extruder_day.audit(plant, [first._replace(minutes=600)])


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


def test_dask():
    pytest.importorskip("distributed")
    import dask_population

    problem, output, batch = dask_population.main(parts=3, rows=1000)
    assert output == output_of(problem, batch)
    assert (output, batch) == max(dask_population.best_of_part(seed, problem, 1000) for seed in range(3))


def test_differential_evolution_hands_over_columns():
    optimize = pytest.importorskip("scipy.optimize")
    problem = bt.instances.load("MBPTM_10")

    def lost_output(lanes):
        return -problem.max_times(counts=lanes.T) * (problem.rate @ lanes)

    options = {"integrality": True, "vectorized": True, "updating": "deferred", "polish": False, "maxiter": 5}
    result = optimize.differential_evolution(lost_output, [(0, 2)] * 10, seed=0, **options)
    assert -result.fun == output_of(problem, np.repeat(np.arange(10), result.x.astype(int)))
