"""Choose the batch that makes the most, with a genetic algorithm that evaluates each generation in one call."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

import batchtime as bt

CATALOGUE = bt.instances.random(40).replace(outlet_total=2000, stock_total=3000)


class MostOutput(Problem):
    def __init__(self, catalogue):
        super().__init__(n_var=len(catalogue.rate), n_obj=1, xl=0, xu=1, vtype=bool)
        self.catalogue = catalogue

    def _evaluate(self, masks, out, *args, **kwargs):
        # pymoo puts one individual in each row, as max_times does.
        out["F"] = -self.catalogue.max_times(counts=masks) * (masks @ self.catalogue.rate)


def main():
    algorithm = GA(100, sampling=BinaryRandomSampling(), crossover=UniformCrossover(), mutation=BitflipMutation())
    result = minimize(MostOutput(CATALOGUE), algorithm, ("n_gen", 40), seed=1)
    solution = CATALOGUE.solve(result.X.astype(bool))
    print(solution)
    return solution, -result.F[0]


if __name__ == "__main__":
    main()
