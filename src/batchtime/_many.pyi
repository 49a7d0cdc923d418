from ._types import Ints, Limits, Numbers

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
