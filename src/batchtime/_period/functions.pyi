from batchtime._input.annotations import Ints, Limits, Numbers, Total
from batchtime._model.solution import Solution

def max_time(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Total,
    stock_total: Total,
    time_limit: Total,
) -> int: ...
def solve(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Total,
    stock_total: Total,
    time_limit: Total,
) -> Solution: ...
def closed_form_time(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Total,
    stock_total: Total,
    time_limit: Total,
) -> int: ...
def max_time_many(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Limits,
    stock_total: Limits,
    time_limit: Limits,
    *,
    threads: int = 1,
    out: Ints | None = None,
) -> Ints: ...

count_passes = max_time
