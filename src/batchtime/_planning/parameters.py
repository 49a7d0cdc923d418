"""The planner's tuned numbers. They hold for every plant, and bench/ablation.py measures what each earns.

A temperature is a multiple of a typical loss, and a penalty of a typical worth, so a plant's units do not matter.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Round(NamedTuple):
    """One fall of the temperature, from the best plan so far."""

    hot: float  # times a large loss
    cold: float  # times a small loss


@dataclass
class Parameters:
    # A small loss is this quantile of what moves lose in a plan that has settled a little.
    small_loss_quantile: float = 0.1
    clock_share: float = 0.05  # and where runs wait, at most this share of what a clock gains
    # A large loss is the greatest of a small one, and these shares of a typical changeover and of what a clock's output
    # costs to hold for a period.
    changeover_share: float = 0.5
    holding_share: float = 0.06
    order_share: float = 0.05  # and where orders come first, this share of the weight of one that is not on time
    dear_backlog: float = 200  # times the holding cost; what earns nothing is worth its backlog cost, up to this

    # The course of a search. Some rounds melt the best plan and others polish it. A large plant has only the first.
    rounds: tuple[Round, ...] = (
        *(Round(0.9, 0.03), Round(0.18, 0.014), Round(3.6, 0.03)),
        *(Round(0.025, 0.004), Round(0.9, 0.016), Round(0.09, 0.006), Round(1.5, 0.016)),
    )
    round_moves: tuple[int, int] = (12_000, 2_000)  # for each clock, and for each clock squared
    runs_in_a_clock: float = 3  # where clocks have more, so many count as one clock
    hurried_moves: int = 800  # for each run; a round with fewer is cooler, by the root of that share,
    great_hurry: float = 5  # and with so many times fewer, by more
    start_heat: float = 0.25  # with a start, the first round is this much cooler
    change_heat: float = 0.5  # and with a change_cost, every other round is at most this share of it
    greedy_tries: int = 80  # new runs that are built for each one of the first plan
    greedy_foresight: int = 3  # which looks only so many periods ahead
    first_budget: float = 0.4  # the share of the budget after which the first plan and the samples are cut short
    polish_heat: float = 0.3  # times a small loss, for `improve`

    # Where orders come first: the shares of the budget for the turns of turns.py,
    mild_share: float = 0.8
    mild_share_with_safety: float = 0.55
    strict_share: float = 0.08
    # and the mild weights, in what a typical order is worth, or if that is more, so many changes to an earlier plan.
    changes_for_an_order: float = 4
    missed_worth: float = 4
    late_worth: float = 3  # for all the periods
    short_worth: float = 0.5  # for a typical order's units
    late_share: float = 1  # of that, for units that are late in all the periods
    surplus_share: float = 0.02  # for as many units of a surplus that earns nothing
    priority_step: float = 4  # from one priority to the next,
    priority_spread: float = 30  # and at most from the last to the first
    strictness: float = 10  # times the most that an order could cost, in a strict turn

    # The parts of a round, as shares of it.
    hardening: float = 0.4  # from here plans must fit ever more nearly
    freezing: float = 0.97  # from here only gains are taken

    # Plans may overfill the stores and overrun the clocks, at penalties that adapt after each segment of moves.
    allowed_excess: float = 0.45  # for each clock, in units that are worth a large loss, at that temperature
    allowed_overtime: float = 0.03  # as a share of a clock, on average, likewise
    fitting_share: float = 0.3  # of the plans that should be within each of those
    penalty_step: float = 0.045  # by which a penalty changes in a segment, at most
    bottleneck_step: float = 0.015  # a clock's own price rises by this for each of its moves while it is overrun,
    most_bottleneck_step: float = 0.2  # and at most this much in a segment
    unhurried_moves: int = 400_000  # in a shorter round all those steps are larger,
    most_speed_up: float = 15  # by up to this factor
    least_penalty: float = 1e-5  # times the worth of a unit, or of a unit of time
    most_penalty: float = 300
    final_penalty: float = 1e6  # while it freezes

    # There are many more ways to add a run than to take one away, so each is charged some temperatures.
    run_penalty: float = 0.25
    free_run_penalty: float = 3.5  # more, where changeovers cost nothing

    # The operators' odds are in moves/table.pxd. They adapt to each one's reward: the sizes of the steps that it has
    # lately made, for its effort. Those of the repairs and the habits adapt to the cube of their share of the reward
    # for steps that changed more than times.
    left_out: tuple[str, ...] = ()
    user_odds: float = 1
    reward_decay: float = 0.993  # in each segment
    half_reward: float = 0.25  # an operator with this share of the usual reward has half its odds
    least_odds: float = 0.015  # the share of its odds that each always keeps
    screen_odds: float = 0.4  # the rest of a move that has begun badly must promise this share of the usual reward

    whim: float = 0.12  # how often a rule of thumb is ignored
    blind_position: float = 0.04  # and how often a run goes anywhere on its clock
    haste: float = 0.5  # what it seems to cost to begin out of time, as a share of the price of that time
    slowness: float = 2  # where a chain is launched, a run's own time counts so many times as much as a later start,
    speed_noise: float = 0.6  # with this spread
    machine_tries: int = 4  # for a new lot of a component
    chain_length: int = 3  # the most shifts that pass an overrun on,
    chain_tries: int = 10  # each the cheapest of so many

    # Estimates only choose what a move tries. What they assume of the shared stores is drawn for each move.
    scarcity: float = 0.2  # the most that scarce room adds to holding, times a unit's worth
    noise: float = 0.15  # the spread of an estimate, as a share of it
    term_trials: int = 10  # runs for each product and each clock, from which the terms' prices are estimated
    time_share: float = 0.6  # of its worth, at which time counts when a move is given up before its clocks are filled


PARAMETERS = Parameters()
