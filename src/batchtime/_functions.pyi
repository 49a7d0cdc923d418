from typing import NoReturn

from ._solution import Solution
from ._types import Limits, Numbers, Total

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
def raise_negative(*arrays: object) -> NoReturn: ...
def count_passes(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Total,
    stock_total: Total,
    time_limit: Total,
) -> int: ...
