# Which components a move's edits have put out of step.
from libc.stdint cimport int64_t

from batchtime._planning.search.types cimport MADE, USED, Habit, Node, Search
from batchtime._schedule.queries cimport RunView, copy_nets


cdef inline Py_ssize_t lanes_of(const int64_t* products, Py_ssize_t count, int64_t product) noexcept nogil:
    cdef Py_ssize_t i, lanes = 0
    for i in range(count):
        lanes += products[i] == product
    return lanes


cdef inline bint has_habit(const Search* search, Habit habit) noexcept nogil:
    return search.assumed.habits[<int>habit]


cdef inline bint is_component(const Search* search, int64_t product) noexcept nogil:
    return search.space.nodes[product].first_user < search.space.nodes[product + 1].first_user


cdef inline int64_t* settled_nets(const Search* search, int64_t product) noexcept nogil:
    """Of a marked component, before the edits that marked it."""
    return search.settled + product * search.shape.periods


cdef inline void mark(Search* search, int64_t product, char why) noexcept nogil:
    if not search.marks[product]:
        search.marked[search.marked_count], search.marked_count = product, search.marked_count + 1
        copy_nets(search.state, product, settled_nets(search, product))
    search.marks[product] |= why


cdef inline void mark_components(Search* search, const RunView* run) noexcept nogil:
    """Those that it makes or uses, before it is edited. Nothing can be done about a material."""
    cdef const Node* node
    cdef Py_ssize_t lane, pair
    for lane in range(run.count if search.space.has_components else 0):
        node = search.space.nodes + run.product[lane]
        if is_component(search, run.product[lane]):
            mark(search, run.product[lane], MADE)
        for pair in range(node.first_input, node[1].first_input):
            if search.space.nodes[search.space.inputs[pair].product].step:
                mark(search, search.space.inputs[pair].product, USED)
