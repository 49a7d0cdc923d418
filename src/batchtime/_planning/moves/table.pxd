# The operators. A user's follow ours in the same table.
from libc.stdint cimport int64_t

from batchtime._planning.moves cimport building, lanes, order, shifts, timing, waits
from batchtime._planning.moves.choices cimport ONE_COLOUR, ONE_RUN, WHOLE_CLOCK
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport StoredRun


# It starts from a free run, and gives the number of a run that the repair should leave alone, or NO_NUMBER.
ctypedef int64_t (*Move)(Search* search, const StoredRun* run, int variant) noexcept nogil


cdef inline list operator_table():
    """Each one's name, move and variant, and its odds at first: with the repair that keeps the clocks full, and with
    that which keeps amounts. Those up to `serve` need no run, and those from `retime` on change only amounts."""
    cdef int to_a_clock = shifts.TO_A_CLOCK
    return [
        ("insert", <size_t>building.insert, False, 1, 0.35),
        ("insert_beside", <size_t>building.insert, True, 1, 0.35),
        ("restore", <size_t>building.restore, False, 0.15, 0.15),
        ("restore_instead", <size_t>building.restore, True, 0.35, 0.35),
        ("serve_from_lot", <size_t>building.serve, building.FROM_ITS_LOT, 0.25, 0.5),
        ("launch", <size_t>building.serve, building.BY_THE_CLOCK, 0.3, 0.5),
        ("serve", <size_t>building.serve, building.IN_ITS_PERIOD, 0.25, 0.5),
        ("rebuild_colour", <size_t>building.rebuild, True, 0.4, 0.3),
        ("rebuild", <size_t>building.rebuild, False, 0.1, 0.1),
        ("add_lane", <size_t>lanes.relane, 0, 0.3, 0.1),
        ("drop_lane", <size_t>lanes.relane, -1, 0.1, 0.05),
        ("change_lane", <size_t>lanes.relane, 1, 1.4, 0.4),
        ("change_two_lanes", <size_t>lanes.relane, 2, 0.7, 0.2),
        ("give_lane", <size_t>lanes.trade_lanes, False, 0.5, 0.2),
        ("trade_lanes", <size_t>lanes.trade_lanes, True, 1.5, 0.5),
        ("relocate", <size_t>order.relocate, order.TO_A_NEAR_CLOCK, 0.5, 0.9),
        ("join_colour", <size_t>order.relocate, order.TO_ITS_COLOUR, 0.5, 0.9),
        ("reorder", <size_t>order.relocate, order.ON_ITS_CLOCK, 0.18, 0.27),
        ("relocate_block", <size_t>order.relocate, order.WITH_ITS_BLOCK, 0.27, 0.5),
        ("split", <size_t>order.relocate, order.IN_PART, 0.18, 0.27),
        ("swap_in_colour", <size_t>order.swap, -1, 0.2, 0.35),
        ("swap", <size_t>order.swap, ONE_RUN, 0.2, 0.35),
        ("swap_blocks", <size_t>order.swap, ONE_COLOUR, 0.15, 0.25),
        ("swap_clocks", <size_t>order.swap, WHOLE_CLOCK, 0.05, 0.1),
        ("rotate", <size_t>order.rotate, False, 0.1, 0.25),
        ("rotate_blocks", <size_t>order.rotate, True, 0.3, 0.75),
        ("advance", <size_t>waits.resequence, -1, 0.7, 1),
        ("defer", <size_t>waits.resequence, 1, 0.7, 1),
        ("reroute", <size_t>waits.reroute, False, 0.3, 0.5),
        ("reroute_chain", <size_t>waits.reroute, True, 0.7, 1),
        ("relaunch", <size_t>waits.relaunch, 0, 0.5, 1),
        ("retime", <size_t>timing.retime, timing.BY_CHANCE, 2.9, 0.5),
        ("meet_order", <size_t>timing.retime, timing.TO_AN_ORDER, 3.4, 0.7),
        ("fill_clock", <size_t>timing.retime, timing.TO_THE_CLOCK, 0.4, 0.07),
        ("fill_stores", <size_t>timing.retime, timing.TO_THE_STORES, 0.26, 0.07),
        ("shrink", <size_t>timing.retime, timing.TO_THE_LEAST, 0.26, 0.07),
        ("remove", <size_t>timing.retime, timing.TO_NOTHING, 0.4, 0.4),
        ("shift", <size_t>shifts.shift, shifts.TO_A_KINK, 0, 4.5),
        ("shift_part", <size_t>shifts.shift, shifts.ANY_PART, 0, 0.9),
        ("merge", <size_t>shifts.shift, shifts.ALL_OF_IT, 0, 1.7),
        ("open_lot", <size_t>shifts.shift, to_a_clock + shifts.TO_A_KINK, 0, 3.9),
        ("open_any_lot", <size_t>shifts.shift, to_a_clock + shifts.ANY_PART, 0, 0.7),
        ("move_lot", <size_t>shifts.shift, to_a_clock + shifts.ALL_OF_IT, 0, 1.3),
    ]
