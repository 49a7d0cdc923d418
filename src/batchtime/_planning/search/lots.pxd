# What a search notes about its edits: which free runs make each product in each period, and which components the
# edits have put out of step.
from libc.stdint cimport int64_t
from libc.string cimport memset

from batchtime._planning.search.types cimport MADE, USED, Habit, Lot, Node, Search
from batchtime._schedule.queries cimport RunView, copy_nets, run_at, run_count, view_of


cdef inline Py_ssize_t lanes_of(const int64_t* products, Py_ssize_t count, int64_t product) noexcept nogil:
    cdef Py_ssize_t i, lanes = 0
    for i in range(count):
        lanes += products[i] == product
    return lanes


cdef inline bint has_habit(const Search* search, Habit habit) noexcept nogil:
    return search.assumed.habits[<int>habit]


cdef inline Lot* lot_of(const Search* search, int64_t product, int64_t period) noexcept nogil:
    return search.lots + product * search.shape.periods + period


cdef inline bint is_component(const Search* search, int64_t product) noexcept nogil:
    return search.space.nodes[product].first_user < search.space.nodes[product + 1].first_user


cdef inline int64_t* settled_nets(const Search* search, int64_t product) noexcept nogil:
    """Of a marked component, before the edits that marked it."""
    return search.settled + product * search.shape.periods


cdef inline void count_run(Search* search, const RunView* run, int64_t number, int sign) noexcept nogil:
    cdef Lot* lot
    cdef Py_ssize_t lane
    for lane in range(run.count):
        if not lanes_of(run.product, lane, run.product[lane]):
            lot = lot_of(search, run.product[lane], run.period)
            if not lot.is_saved:
                lot.is_saved, lot.kept_runs, lot.kept_numbers = True, lot.runs, lot.numbers
                search.saved_lots[search.saved_count], search.saved_count = lot - search.lots, search.saved_count + 1
            lot.runs, lot.numbers = lot.runs + sign, lot.numbers ^ number


cdef inline void mark(Search* search, int64_t product, char why) noexcept nogil:
    if not search.marks[product]:
        search.marked[search.marked_count], search.marked_count = product, search.marked_count + 1
        copy_nets(search.state, product, settled_nets(search, product))
    search.marks[product] |= why


cdef inline void mark_components(Search* search, const RunView* run) noexcept nogil:
    """Those that it makes or uses, before it is edited."""
    cdef const Node* node
    cdef Py_ssize_t lane, pair
    for lane in range(run.count if search.space.has_components else 0):
        node = search.space.nodes + run.product[lane]
        if is_component(search, run.product[lane]):
            mark(search, run.product[lane], MADE)
        for pair in range(node.first_input, node[1].first_input):
            mark(search, search.space.inputs[pair].product, USED)


cdef inline void close_notes(Search* search, bint is_kept) noexcept nogil:
    cdef Lot* lot
    cdef Py_ssize_t i
    for i in range(search.saved_count):
        lot = search.lots + search.saved_lots[i]
        lot.is_saved = False
        if not is_kept:
            lot.runs, lot.numbers = lot.kept_runs, lot.kept_numbers
    for i in range(search.marked_count):
        search.marks[search.marked[i]] = 0
    search.saved_count = search.marked_count = 0


cdef inline void count_lots(Search* search) noexcept nogil:
    """Afresh."""
    cdef Py_ssize_t place
    cdef RunView run
    memset(search.lots, 0, search.shape.products * search.shape.periods * sizeof(Lot))
    for place in range(search.space.fixed_count, run_count(search.state)):
        run = view_of(run_at(search.state, place))
        count_run(search, &run, run_at(search.state, place).number, 1)
    close_notes(search, True)
