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
) -> int:
    """The longest time for which a machine can make all these products at once.

    Output goes to demand, to outlets or into stock, and must all fit. With the surplus e = max(rate * T -
    demand, 0), the answer is the largest whole T <= time_limit such that

        e <= outlet_limit + stock_limit    for each product
        sum(max(e - stock_limit, 0)) <= outlet_total
        sum(max(e - outlet_limit, 0)) <= stock_total
        sum(e) <= outlet_total + stock_total

    All numbers are whole, in any units that agree. None or inf as a limit or a total means no limit.

    Parameters
    ----------
    rate : array_like of shape (products,)
        The units of each product that are made in a unit of time.
    demand : array_like of shape (products,)
        The most units of each that customers take.
    outlet_limit, stock_limit : array_like of shape (products,), or int
        The most units of each that outlets take, and that the factory can stock.
    outlet_total, stock_total : int
        The most units that outlets take, and that the factory can stock, of all products together.
    time_limit : int
        The longest run allowed.

    Returns
    -------
    int
        The time, which is exact.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> bt.max_time([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    55
    """

def solve(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Total,
    stock_total: Total,
    time_limit: Total,
) -> Solution:
    """The longest feasible run, and where each unit goes.

    Output goes to demand first, then to outlets, and then into stock. If that passes outlet_total, the products
    with the lowest indices move into stock first.

    Parameters
    ----------
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
        As for `max_time`.

    Returns
    -------
    Solution

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.
    OverflowError
        If a product's output passes 2**63 - 1.
    """

def closed_form_time(
    rate: Numbers,
    demand: Numbers,
    outlet_limit: Limits,
    stock_limit: Limits,
    outlet_total: Total,
    stock_total: Total,
    time_limit: Total,
) -> int:
    """The published formula for the time. It is at least `max_time`, and a run of that length may not fit.

        min(time_limit,
            min((demand + outlet_limit + stock_limit) // rate),
            (outlet_total + stock_total + sum(demand)) // sum(rate))

    Parameters
    ----------
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
        As for `max_time`.

    Returns
    -------
    int

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.
    """

def count_passes(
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
) -> Ints:
    """`max_time` for many instances that have the same number of products.

    Parameters
    ----------
    rate, demand, outlet_limit, stock_limit : array_like of shape (instances, products) or (products,)
        As for `max_time`, with a row for each instance or one row for all.
    outlet_total, stock_total, time_limit : array_like of shape (instances,), or int
        As for `max_time`, for each instance or for all.
    threads : int
        How many threads share the rows, the caller's included. The result does not depend on it.
    out : ndarray of int64, optional
        An array to fill and return, with an entry for each row. It may overlap no input.

    Returns
    -------
    ndarray of shape (instances,)
        Each instance's time.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.
    """
