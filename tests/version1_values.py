"""What the files in tests/version1 hold. Run with the package of commit 50024ec, this wrote them."""

import pickle
from pathlib import Path

import batchtime as bt

FOLDER = Path(__file__).with_name("version1")

PROBLEM = bt.Problem([25, 40], [12000, 5000], 6000, [30000, 20000], 10000, 30000, 900, names=["Café", "=1"], scale=10)
OPEN = PROBLEM.replace(demand=[bt.UNLIMITED, 5000], stock_limit=None, time_limit=None, scale=10_000)
HORIZON = bt.instances.random_horizon(3, 3, 1, planned=True).replace(names=["a", "007", "c"], milp_seconds=7)
ENDINGS = ["csv", "tsv", "xlsx", "json", "ldt", "data.txt", "data-v2.txt", "bare.txt", "problem.txt", "dat"]
FILES = {f"problem.{ending}": PROBLEM for ending in ENDINGS}
FILES |= {f"{name}.{ending}": value for name, value in (("open", OPEN), ("horizon", HORIZON)) for ending in ENDINGS[:4]}


class Site(bt.Problem):
    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.speed = int(self.rate.sum())


def pickled_values():
    state = PROBLEM.state()
    state.commit([0, 0], time=30)
    return {
        "problem": PROBLEM,
        "subclass": Site([2, 3], 4, 5, 6, 7, 8, 9),
        "state": state,
        "horizon": HORIZON,
        "solution": PROBLEM.solve(),
        "batch_solution": PROBLEM.solve([1, 1]),
        "horizon_solution": HORIZON.solve(),
        "breach": bt.Breach("product", 1, 2, 3),
        "infeasible": bt.InfeasibleError("too long", (bt.Breach("stock_total", None, 0, 5),)),
        "unproven": bt.UnprovenError("no time", 3, 9),
        "plan": bt.reference.solve([1], [2], [3], [4], 5, 6, 7),
        "functions": [bt.max_time, bt.solve, bt.closed_form_time, bt.max_time_many, bt.cpu_path, bt.read, bt.write],
        "classes": [bt.Problem, bt.State, bt.Solution, bt.Horizon],
    }


def write_all():
    for name, value in FILES.items():
        bt.write(value, FOLDER / name)
    for name, value in pickled_values().items():
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=0))
