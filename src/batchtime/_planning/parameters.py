"""The planner's tuned numbers. They were set on the generated plants in bench/, and hold for every plant.

A temperature is a multiple of a typical loss, and a penalty of a typical worth, so a plant's units do not matter.
"""

from typing import NamedTuple


class Round(NamedTuple):
    """One fall of the temperature, from the best plan so far."""

    hot: float  # times a large loss
    cold: float  # times a small loss


class Parameters(NamedTuple):
    # A small loss is this quantile of what moves lose in a plan that has settled a little.
    small_loss_quantile: float = 0.1
    # A large loss is the greatest of these shares: of a small one, of a typical changeover, and of what a clock's
    # output costs to hold for a period.
    small_loss_share: float = 0.6
    changeover_share: float = 0.3
    holding_share: float = 0.035

    # The course of a search. Some rounds melt the best plan and others polish it. A large plant has only the first.
    rounds: tuple[Round, ...] = (
        *(Round(1.5, 0.016), Round(0.3, 0.014), Round(6, 0.03)),
        *(Round(0.04, 0.004), Round(1.5, 0.016), Round(0.15, 0.006), Round(2.5, 0.016)),
    )
    round_moves: tuple[int, int] = (8_000, 1_400)  # for each clock, and for each clock squared
    runs_in_a_clock: float = 3  # where clocks have more, so many count as one clock
    hurried_moves: int = 2_000  # for each run; a round with fewer is cooler, by the root of that share
    start_heat: float = 0.25  # with a start, the first round is this much cooler
    change_heat: float = 0.5  # and with a change_cost, every other round is at most this share of it
    greedy_tries: int = 50  # new runs that are built for each one of the first plan
    greedy_budget: float = 0.5  # the share of the budget after which the first plan is cut short,
    sampling_budget: float = 0.2  # and the sampling of losses
    quench_seconds: float = 0.75  # the most that a search which is told to stop takes to cool

    # The parts of a round, as shares of it.
    hardening: float = 0.65  # from here the penalties may rise,
    no_violations: float = 0.94  # and plans must fit ever more nearly, up to here
    freezing: float = 0.97  # from here only gains are taken

    # Plans may overfill the stores and overrun the clocks, at penalties that adapt after each segment of moves.
    allowed_excess: float = 0.6  # for each clock, in units that are worth a large loss, at that temperature
    allowed_overtime: float = 0.013  # as a share of all the clocks' time, likewise
    fitting_share: float = 0.3  # of the plans that should be within each of those
    excess_step: float = 0.05  # by which the price of excess changes in a segment, at most
    overtime_step: float = 0.04  # and that of all overtime
    bottleneck_share: float = 0.5  # a clock that is overrun for more of the time gets a higher price than the others,
    bottleneck_step: float = 0.003  # by this much for each of its moves,
    most_bottleneck_step: float = 0.1  # and at most this much in a segment
    unhurried_moves: int = 400_000  # in a shorter round all those steps are larger,
    most_speed_up: float = 15  # by up to this factor
    first_penalty: float = 0.5  # times the worth of a unit, or of a unit of time
    least_penalty: float = 1e-5
    soft_penalty: float = 2  # the most, until the hardening
    hard_penalty: float = 300  # and at the end
    final_penalty: float = 1e6  # while it freezes
    dear_penalty: float = 4  # past this, half of the moves start from a run that causes excess

    # There are many more ways to add a run than to take one away, so each is charged some temperatures.
    run_penalty: float = 0.35
    free_run_penalty: float = 3.5  # more, where changeovers cost nothing
    hurried_run_penalty: float = 1.1  # more, where clocks are kept full in a hurried round

    # How likely each move is at first: with the repair that keeps the clocks full, and with that which keeps amounts.
    move_odds: tuple[tuple[str, float, float], ...] = (
        ("retime", 5.5, 1),
        ("trade_time", 2, 0),
        ("shift", 0, 10),
        ("relane", 2.5, 0.7),
        ("trade_lanes", 2, 0.7),
        ("split", 2, 0.3),
        ("merge", 1, 0.3),
        ("insert", 2, 0.7),
        ("replace", 1, 0.3),
        ("rebuild", 0.4, 0.3),
        ("restore", 0.5, 0.5),
        ("relocate", 0.8, 1.5),
        ("swap", 0.6, 1),
        ("rotate", 0.4, 1),
    )
    # Those odds adapt to each one's reward: the sizes of the steps that it has lately made, for its effort.
    reward_decay: float = 0.995  # in each segment
    half_reward: float = 0.04  # one with this share of the best reward has half its odds
    least_odds: float = 0.03  # the share of its odds that it always keeps
    # And each repair's adapt to the cube of its share of the progress: the steps that changed more than times.
    most_progress: float = 2  # that one step counts for, in temperatures
    kept_amounts_bias: float = 1.5  # how much more the second repair's progress counts
    least_repair_odds: float = 0.005

    # How often a move takes each of its variants.
    rarely: float = 0.04
    sometimes: float = 0.12
    often: float = 0.36
    usually: float = 0.75
    chain_length: int = 5  # the most shifts that pass an overrun on
    chain_tries: int = 4  # for each, of which the cheapest is taken

    # Estimates only choose what a move tries. What they assume of the shared stores is drawn for each move.
    scarcity: float = 0.1  # the most that scarce room adds to holding, times a unit's worth
    greedy_scarcity: float = 0.2  # the same in the first plan,
    greedy_foresight: int = 5  # which looks only so many periods ahead
    blind_loss: float = 0.2  # the share of blind guesses that say output would lose
    lane_noise: float = 0.22  # the spread of a lane's estimate, as a share of it
    time_noise: float = 0.6  # and of that of more time
    cut_noise: float = 0.15  # of that of less, times the worth of time
    term_trials: int = 10  # runs for each product and each clock, from which the terms' prices are estimated
    # A move is given up before its clocks are filled if it loses too much, with these shares of the worth of time.
    freed_time_share: float = 0.7
    cut_time_share: float = 0.45


PARAMETERS = Parameters()
