"""With no min_time, no run is shorter than its changeover, unless an order needs it."""

from collections.abc import Callable, Iterator

from batchtime._plant.run import Run
from batchtime._schedule.schedule import Schedule, plant_of


def mend_short_runs(plan: Schedule, free: list[int], is_allowed: Callable[[Schedule], bool]) -> None:
    """Each of those runs that is short goes, joins another, or if no order needs it, may become long enough."""
    plant, periods = plant_of(plan), range(len(plan.demand))
    for number in list(free):
        run = plan.run(number)
        if (
            run.time >= plan.changeover(number)
            or plant.shortest_time(run.machine, run.products)
            or _runs_on(plan, number)
        ):
            continue
        cells = [(period, product) for period in periods for product in set(run.products.tolist())]
        backlog, outcomes = [min(plan.net(*cell), 0) for cell in cells], {}
        for edit in _edits(plan, number, free):
            _make(plan, number, edit)
            if (
                plan.fits
                and is_allowed(plan)
                and all(plan.net(*cell) >= old for cell, old in zip(cells, backlog, strict=True))
            ):
                outcomes[edit] = *plan.lateness()[:-1].tolist(), -plan.profit
            plan.revert()
        if None not in outcomes:  # an order needs it, and needs no more of it
            outcomes = {edit: outcome for edit, outcome in outcomes.items() if edit and edit[0] != number}
        if outcomes:
            _make(plan, number, edit := min(outcomes, key=outcomes.__getitem__))
            plan.keep()
            if not edit or edit[0] != number:
                free.remove(number)


def _runs_on(plan: Schedule, number: int) -> bool:
    """Whether it is the last on its clock, and the next period's first run continues it."""
    run = plan.run(number)
    later = next((d for d in range(run.period + 1, len(plan.demand)) if plan.count_on(d, run.machine)), None)
    is_last = plan.position(number) == plan.count_on(run.period, run.machine) - 1
    return is_last and later is not None and plan.continues(plan.run_on(later, run.machine, 0))


def _edits(plan: Schedule, number: int, free: list[int]) -> Iterator[tuple[int, int] | None]:
    """None takes the run away. A pair gives another run that time in its place, or the run itself."""
    run = plan.run(number)
    yield None
    yield number, _in_steps(plan, run, plan.changeover(number))
    for other in plan.runs_of(run.products[0]).tolist():
        if other != number and other in free and sorted((twin := plan.run(other)).products) == sorted(run.products):
            old, new = (plan.rate[machine, run.products].astype(object) for machine in (run.machine, twin.machine))
            yield other, _in_steps(plan, twin, twin.time + max(-(-run.time * old // new.clip(1))))


def _in_steps(plan: Schedule, run: Run, time: int) -> int:
    return time + -time % max(int(plan.time_step[run.machine, run.products[0]]), 1)


def _make(plan: Schedule, number: int, edit: tuple[int, int] | None) -> None:
    if edit:
        plan.change(edit[0], time=edit[1])
    if not edit or edit[0] != number:
        plan.remove(number)
