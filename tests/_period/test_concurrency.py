"""Threads, forks and other processes."""

import multiprocessing
import operator
import os
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import arguments

import batchtime as bt

PROBLEM = bt.instances.random(200).replace(outlet_total=900, stock_total=2000)
INDICES = np.random.default_rng(0).integers(-1, 200, (9001, 8))


@pytest.mark.parametrize("threads", [2, 3, 1000])
def test_threads_give_identical_results(every_path, threads):
    masks = np.random.default_rng(1).random((3001, 200)) < 0.05
    for problem in (PROBLEM, PROBLEM.state(), bt.instances.random_horizon(200, 3)):
        for population in ({"indices": INDICES}, {"counts": masks}):
            assert np.array_equal(problem.max_times(**population, threads=threads), problem.max_times(**population))
    stack = (*arguments(PROBLEM)[:4], np.arange(1000) * 300, 0, None)
    assert np.array_equal(bt.max_time_many(*stack, threads=threads), bt.max_time_many(*stack))


def test_threads_report_the_first_bad_index():
    indices = INDICES.copy()
    indices[[5000, 9000], 3] = 200
    with pytest.raises(IndexError, match=r"indices\[5000, 3\] is 200"):
        PROBLEM.max_times(indices=indices, threads=4)


def test_one_problem_shared_between_threads():
    for problem in (PROBLEM, bt.instances.random_horizon(200, 20)):

        def work(start, problem=problem):
            rows = INDICES[start : start + 1000]
            return problem.max_times(indices=rows).tolist(), problem.solve(abs(rows[0])), problem.solve()

        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(work, range(0, 8000, 500))) == list(map(work, range(0, 8000, 500)))


def test_a_list_that_another_thread_changes():
    """Whichever contents a call sees, its answer is for those."""
    problem, done = bt.Problem([1] * 400, 0, 0, None, 0, 6000, None), threading.Event()
    batch, rows = [300] * 20, [[300] * 20]

    def change():
        while not done.is_set():
            for count in (300, 20):
                batch[:] = [int(text) for text in ["399"] * count]
                rows[:] = [list(batch) for _ in range(1 + count // 100)]

    changer = threading.Thread(target=change)
    changer.start()
    try:
        times = {time for _ in range(20_000) for time in (problem.max_time(batch), *problem.max_times(indices=rows))}
    finally:
        done.set()
        changer.join()
    assert times <= {20, 300}


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs a free-threaded Python")
def test_no_module_turns_the_gil_on():
    code = (
        "import sys, batchtime as bt; bt.plan, bt.read, bt.Horizon; import batchtime.capi; exit(sys._is_gil_enabled())"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"] if hasattr(os, "fork") else ["spawn"])
def test_child_processes_after_a_threaded_call(method):
    expected = PROBLEM.max_times(indices=INDICES, threads=2)
    state = PROBLEM.state()
    solution = state.commit([1, 2])
    with multiprocessing.get_context(method).Pool(1) as pool:
        times = pool.apply_async(operator.methodcaller("max_times", indices=INDICES, threads=2), [PROBLEM]).get(120)
        assert pool.apply_async(operator.methodcaller("undo"), [state]).get(120) == solution
    assert np.array_equal(times, expected)


def test_joblib():
    joblib = pytest.importorskip("joblib")
    solutions = joblib.Parallel(2)(joblib.delayed(PROBLEM.solve)([i, 7]) for i in range(4))
    assert solutions == [PROBLEM.solve([i, 7]) for i in range(4)]
