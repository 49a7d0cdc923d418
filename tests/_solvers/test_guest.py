"""The solvers and long calls as guests in someone's search: forks, Ctrl-C and small stacks."""

import os

import pytest
from support import ROOT, run_python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs forks and signals")

START = f"""
import os, signal, sys, threading, time, warnings
sys.path.insert(0, {str(ROOT / "tests")!r})
import numpy as np, batchtime as bt
from support import CASES
loose = bt.Horizon(**CASES["planned production makes the bound loose"]["instance"])
"""

FORK = """
from scipy import optimize
if sys.argv[1] == "scipy":
    sys.modules["highspy"] = None
warnings.simplefilter("ignore")
milp = optimize.milp
optimize.milp = lambda *given, options={}, **more: milp(*given, options=options | {"threads": 4}, **more)
optimize.milp([1.0], integrality=[1])  # the program's own pool, as on a larger machine
assert loose.max_time() == bt.milp.solve(loose).time == 5
if os.fork() == 0:
    signal.alarm(60)
    print(loose.max_time(), bt.milp.solve(loose).time, flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.parametrize("backend", ["highspy", "scipy"])
def test_a_child_can_solve_after_its_parent(backend):
    pytest.importorskip("scipy")
    result = run_python("-c", START + FORK, backend)
    assert (result.stdout, result.stderr) == ("5 5\n", "")


# Each would run for hours.
ENDLESS = {
    "max_times": """
horizon = bt.instances.random_horizon(300, 30, planned=True)
call = lambda: horizon.max_times(counts=np.broadcast_to(True, (10**8, 300)), threads=2)
""",
    "highspy": """
from batchtime._solvers.program import Program
program, weights = Program(np.inf), np.random.default_rng(0).integers(0, 100, (7, 60))
chosen = program.variables(np.ones(60))
program.equal(weights.sum(axis=1) // 2, (weights, np.broadcast_to(chosen, weights.shape)))
bt.milp.solve(loose)
call = lambda: program.minimise(1, chosen)
""",
    "z3": """
from batchtime._solvers import cover, smt, worker
serves = np.random.default_rng(0).random((150, 300)) < 0.05
hard = cover.Cover(serves, np.ones(150, object), np.ones(300, object), 12)
import z3
call = lambda: smt.solve(hard, worker.Deadline(np.inf))
""",
}

INTERRUPT = """
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 1)
try:
    call()
except KeyboardInterrupt:
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join()
    print("stopped")
"""


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_the_call_and_its_threads(name):
    if name != "max_times":
        pytest.importorskip(name)
    result = run_python("-c", START + ENDLESS[name] + INTERRUPT)
    assert (result.returncode, result.stdout, result.stderr) == (0, "stopped\n", "")


SMALL_STACK = """
threading.stack_size(128 * 1024)
problem, horizon = bt.instances.random(200), bt.instances.random_horizon(200, 3)
rows = np.random.default_rng(0).integers(0, 200, (9000, 8))

def work():
    for source in (problem, horizon):
        source.max_times(indices=rows.astype(np.int32), threads=2)
        source.max_times(counts=np.eye(200), threads=2)
    print(len(problem.flip_times(rows[0])))

threading.Thread(target=work).start()
"""


def test_the_documented_stack_is_enough():
    assert run_python("-c", START + SMALL_STACK).stdout == "200\n"
