"""Which orders each run's output goes to, through all the stages. What comes first is taken first."""

from collections import defaultdict, deque
from collections.abc import Iterable
from itertools import accumulate, pairwise

from batchtime.formats._reports.account import Account
from batchtime.formats._reports.orders import Order

_NO_ORDER = -1
Share = tuple[int, int]  # some units, and the row of the order that they are for


def _taken(queue: deque[Share], units: int) -> list[Share]:
    shares = []
    while units > 0:
        first, row = queue.popleft() if queue else (units, _NO_ORDER)
        if first > units:
            queue.appendleft((first - units, row))
        shares.append((min(first, units), row))
        units -= first
    return shares


def _scaled(shares: list[Share], units: int, per: int) -> list[Share]:
    ends = [total * units // per for total in accumulate((amount for amount, _ in shares), initial=0)]
    return [(end - start, row) for (start, end), (_, row) in zip(pairwise(ends), shares, strict=True)]


def orders_of_runs(account: Account, orders: Iterable[Order]) -> list[dict[int, list[int]]]:
    """For each run of the timetable, by product: the orders' rows."""
    s, plant, bill, periods = account.schedule, account.plant, account.plant.bill, account.plant.periods
    ordered, made = defaultdict[int, deque[Share]](deque), defaultdict[int, list[int]](list)
    for order in sorted(orders, key=lambda order: order.ahead):
        owed = [] if ordered[order.product] else [(order.ahead, _NO_ORDER)]  # stock under zero
        ordered[order.product] += [*owed, (order.quantity, order.row)]
    for place, (run, _, _) in enumerate(account.timetable):
        for product in set(run.products.tolist()):
            made[product].append(place)
    uses = defaultdict[tuple[int, int], list[tuple[int, list[Share]]]](list)  # by period and component, with moments
    served: list[dict[int, list[int]]] = [{} for _ in account.timetable]
    for product in (each for each in dict.fromkeys([*bill.upstream_first[::-1], *made]) if each in made):
        takers, arrivals = deque[Share](), defaultdict[int, list[int]](list)
        for period in range(periods):
            takers += (share for _, shares in sorted(uses.pop((period, product), ())) for share in shares)
            takers += _taken(ordered[product], int(account.solution.delivered[period, product]))
        for place in sorted(made[product], key=lambda place: account.spans[place][0]):
            arrivals[int(plant.arrival_period[account.timetable[place][0].period, product])].append(place)
        for period in range(periods + 1):
            _taken(takers, int(s.planned[period, product]) if period < periods else 0)
            for place in arrivals[period]:
                run = account.timetable[place][0]
                shares = _taken(takers, plant.output_of(run)[run.products == product].sum())
                served[place][product] = list(dict.fromkeys(row for units, row in shares if units and row != _NO_ORDER))
                for component, used in account.inputs_of(run, product).items():
                    use = _scaled(shares, used, sum(units for units, _ in shares) or 1)
                    uses[run.period, component].append((account.spans[place][0][0], use))
    return served
