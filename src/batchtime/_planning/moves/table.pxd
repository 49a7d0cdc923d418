# The moves, in the order of their odds among the parameters.
#
# Each starts from one run, and gives the number of a run that the repair should leave alone, or NO_NUMBER.
from libc.stdint cimport int64_t

from batchtime._planning.moves.building cimport insert, rebuild, restore, serve
from batchtime._planning.moves.choices cimport some_run
from batchtime._planning.moves.lanes cimport relane, trade_lanes
from batchtime._planning.moves.order cimport relocate, rotate, swap
from batchtime._planning.moves.shifts cimport shift
from batchtime._planning.moves.timing cimport retime
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport StoredRun, run_count


cdef enum Kind:
    RETIME
    SHIFT
    RELANE
    TRADE_LANES
    INSERT
    REBUILD
    RESTORE
    RELOCATE
    SWAP
    ROTATE
    SERVE
    KINDS


cdef inline int64_t start_move(Search* search, Kind kind) noexcept nogil:
    cdef const StoredRun* run = some_run(search) if run_count(search.state) > search.space.fixed_count else NULL
    search.shifted = -1
    if kind == RESTORE:
        return restore(search)
    if kind == SERVE:
        return serve(search)
    if run == NULL or kind == INSERT:
        return insert(search, run)
    if kind == RETIME:
        return retime(search, run)
    if kind == SHIFT:
        return shift(search, run)
    if kind == RELANE:
        return relane(search, run)
    if kind == TRADE_LANES:
        return trade_lanes(search, run)
    if kind == REBUILD:
        return rebuild(search, run)
    if kind == RELOCATE:
        return relocate(search, run)
    if kind == SWAP:
        return swap(search, run)
    return rotate(search, run)
