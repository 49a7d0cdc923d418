# The moves, in the order of their odds among the parameters.
#
# Each starts from one run, and gives the number of a run that the repair should leave alone, or NO_NUMBER.
from libc.stdint cimport int64_t

from batchtime._planning.moves.building cimport insert, rebuild, replace, restore
from batchtime._planning.moves.choices cimport some_run
from batchtime._planning.moves.lanes cimport merge, relane, split, trade_lanes
from batchtime._planning.moves.lots cimport shift
from batchtime._planning.moves.order cimport relocate, rotate, swap
from batchtime._planning.moves.timing cimport retime, trade_time
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport StoredRun, run_count


cdef enum Kind:
    RETIME
    TRADE_TIME
    SHIFT
    RELANE
    TRADE_LANES
    SPLIT
    MERGE
    INSERT
    REPLACE
    REBUILD
    RESTORE
    RELOCATE
    SWAP
    ROTATE
    KINDS


cdef inline int64_t start_move(Search* search, Kind kind) noexcept nogil:
    cdef const StoredRun* run = some_run(search) if run_count(search.state) > search.space.fixed_count else NULL
    search.shifted = -1
    if kind == RESTORE:
        return restore(search)
    if run == NULL or kind == INSERT:
        return insert(search, run)
    if kind == RETIME:
        return retime(search, run)
    if kind == TRADE_TIME:
        return trade_time(search, run)
    if kind == SHIFT:
        return shift(search, run)
    if kind == RELANE:
        return relane(search, run)
    if kind == TRADE_LANES:
        return trade_lanes(search, run)
    if kind == SPLIT:
        return split(search, run)
    if kind == MERGE:
        return merge(search, run)
    if kind == REPLACE:
        return replace(search, run)
    if kind == REBUILD:
        return rebuild(search, run)
    if kind == RELOCATE:
        return relocate(search, run)
    if kind == SWAP:
        return swap(search, run)
    return rotate(search, run)
