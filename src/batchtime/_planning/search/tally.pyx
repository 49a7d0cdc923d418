"""Ask the user's terms about what a move touched, and keep their totals."""

cimport numpy as cnp
from libc.stdint cimport INT64_MIN

from batchtime._input.values cimport data_of
from batchtime._kernels.support.wide cimport wide, wide_add, wide_is_within, wide_low, widen
from batchtime._schedule.queries cimport (
    RANGE, Shape, allow_edits, edited_products, forbid_edits, period_and_machine, shape_of, state_of, touch_count,
    touched_clock, write_count,
)

import numpy as np

cnp.import_array()


cdef int ask_in_python(void* term, int64_t first, int64_t second, Result* result) except -1 with gil:
    result.whole = (<object>term).ask(first, second)
    return 0


cdef UserCall call_of(bound) except *:
    if bound.compiled is None:
        return UserCall(<Callback><void*>ask_in_python, <void*>bound)
    return UserCall(<Callback><size_t>bound.compiled.address, <void*><size_t>bound.compiled.context)


cdef int pending_error() except -1:
    return -1


cdef inline (int64_t, int64_t) indices_of(const TermState* term, Shape shape, int64_t entry) noexcept nogil:
    if term.scope == PER_CLOCK:
        return <unsigned int>entry // <unsigned int>shape.machines, <unsigned int>entry % <unsigned int>shape.machines
    return entry, 0


cdef void fail(TermStates* terms, Py_ssize_t which, int64_t entry, const Result* result) noexcept with gil:
    """Keep the error that the function raised, or with a result, the one that that calls for."""
    cdef Tally tally = <Tally>terms.tally
    terms.has_failed = True
    try:
        if result == NULL:
            pending_error()
        value = <object>result.real if result.whole == INT64_MIN else <object>result.whole
        tally.terms[which].checked(value, *indices_of(terms.each + which, shape_of(terms.state), entry))
    except BaseException as error:
        tally.error = which, indices_of(terms.each + which, shape_of(terms.state), entry), error


cdef void fail_past_range(TermStates* terms, Py_ssize_t which, bint is_alone) noexcept with gil:
    cdef Tally tally = <Tally>terms.tally
    terms.has_failed, what = True, "its total" if is_alone else "with the terms before it, its total"
    tally.error = which, (), OverflowError(f"{tally.terms[which].name}: {what} is past the range, 2**61 - 1")


cdef inline void list_touched(const TermStates* terms, TermState* term) noexcept nogil:
    """As the entries of its answers."""
    cdef int64_t period, machine, entry
    cdef Py_ssize_t i, count = 0, machines = shape_of(terms.state).machines
    if term.scope == PER_PRODUCT:
        count = edited_products(terms.state, terms.products)
        for i in range(count):
            term.answers[i].entry = terms.products[i]
    elif term.scope == PER_PLAN:
        term.answers[0].entry, count = 0, touch_count(terms.state) > 0
    else:
        for i in range(touch_count(terms.state)):
            period, machine = period_and_machine(terms.state, touched_clock(terms.state, i))
            entry = period if term.scope == PER_PERIOD else machine
            if term.scope == PER_CLOCK:
                term.answers[count].entry, count = period * machines + machine, count + 1
            elif not terms.is_listed[entry]:
                term.answers[count].entry, count, terms.is_listed[entry] = entry, count + 1, True
        for i in range(0 if term.scope == PER_CLOCK else count):
            terms.is_listed[term.answers[i].entry] = False
    term.answer_count = count


cdef inline bint ask_listed(TermStates* terms, Py_ssize_t which) noexcept nogil:
    """Fill in a term's answers, and add its total to the charges. False after an error."""
    cdef TermState* term = terms.each + which
    cdef Answer* answer
    cdef Result result
    cdef Py_ssize_t i
    cdef int64_t first, second
    cdef wide total = widen(term.kept_total)
    cdef int64_t* charge = &terms.charges.breach if term.is_hard else &terms.charges.cost
    for i in range(term.answer_count):
        answer = term.answers + i
        first, second = indices_of(term, shape_of(terms.state), answer.entry)
        if term.call.function(term.call.context, first, second, &result):
            fail(terms, which, answer.entry, NULL)
            return False
        if not (0 if term.is_hard else -RANGE) <= result.whole <= RANGE:
            fail(terms, which, answer.entry, &result)
            return False
        answer.value = result.whole
        total = wide_add(total, widen(answer.value - term.values[answer.entry]))
    if not (wide_is_within(total, RANGE) and wide_is_within(wide_add(total, widen(charge[0])), RANGE)):
        fail_past_range(terms, which, not wide_is_within(total, RANGE))
        return False
    term.total = wide_low(total)
    charge[0] += term.total
    return True


cdef void ask_touched(TermStates* terms) noexcept nogil:
    """Bring the answers and the charges up to date. The schedule refuses edits meanwhile."""
    cdef Py_ssize_t which
    if terms.has_failed or not terms.count or terms.asked_at == write_count(terms.state):
        return
    forbid_edits(terms.state)
    terms.asked_at, terms.charges = write_count(terms.state), Charges(0, 0)
    for which in range(terms.count):
        list_touched(terms, terms.each + which)
        if not ask_listed(terms, which):
            break
    allow_edits(terms.state)


cdef void keep_answers(TermStates* terms) noexcept nogil:
    cdef Py_ssize_t which, i
    cdef TermState* term
    for which in range(0 if terms.has_failed else terms.count):
        term = terms.each + which
        for i in range(term.answer_count):
            term.values[term.answers[i].entry] = term.answers[i].value
        term.kept_total, term.answer_count = term.total, 0


cdef inline double most_relief(TermStates* terms) noexcept nogil:
    """What the edits would gain if they ended every breach that they touch."""
    cdef Py_ssize_t which, i
    cdef TermState* term
    cdef double relief = 0
    for which in range(terms.count):
        term = terms.each + which
        if term.kept_total:
            list_touched(terms, term)
            for i in range(term.answer_count):
                relief += term.prices[term.answers[i].entry] * term.values[term.answers[i].entry]
    return relief


cdef double loss_to_terms(TermStates* terms, double margin) noexcept nogil:
    """Of the edits since the last keep, which can afford to lose `margin`.

    If they are lost whatever the terms say, none is asked. Only hard terms allow that, as a cost may be negative.
    """
    cdef Py_ssize_t which, i
    cdef const TermState* term
    cdef double loss = 0
    if margin < 0 and not terms.has_costs and margin + most_relief(terms) < 0:
        return 0
    ask_touched(terms)
    for which in range(terms.count):
        term = terms.each + which
        loss += 0 if term.is_hard else term.total - term.kept_total
        for i in range(term.answer_count if term.is_hard else 0):
            loss += term.prices[term.answers[i].entry] * (term.answers[i].value - term.values[term.answers[i].entry])
    return loss


cdef class Tally:
    """`terms` are BoundTerms of that schedule, which is counted as it stands."""

    def __cinit__(self, list terms, Schedule schedule not None):
        cdef TermStates* states = &self.states
        cdef TermState* term
        cdef Shape shape = shape_of(state_of(schedule))
        self.terms, self.schedule, self.arrays = terms, schedule, []
        states.state, states.count, states.tally = state_of(schedule), len(terms), <PyObject*>self
        states.each = <TermState*>allocate(self, len(terms) * sizeof(TermState))
        states.products = <int64_t*>allocate(self, shape.products * sizeof(int64_t))
        states.is_listed = <char*>allocate(self, shape.periods + shape.machines)
        for which, bound in enumerate(terms):
            term = states.each + <Py_ssize_t>which
            term.scope, term.is_hard = bound.scope, bound.term.hard
            term.entries, term.call = bound.entries, call_of(bound)
            term.values = <int64_t*>allocate(self, term.entries * sizeof(int64_t))
            term.answers = <Answer*>allocate(self, term.entries * sizeof(Answer))
            states.has_costs |= not term.is_hard
        self.recount()

    def recount(self):
        """Ask every term about everything."""
        cdef TermStates* states = &self.states
        cdef Py_ssize_t which, entry
        if not forbid_edits(states.state):
            raise RuntimeError("another thread is editing this schedule")
        with nogil:
            states.asked_at, states.charges = write_count(states.state), Charges(0, 0)
            for which in range(states.count):
                states.each[which].answer_count = states.each[which].entries
                for entry in range(states.each[which].entries):
                    states.each[which].answers[entry].entry = entry
                if not ask_listed(states, which):
                    break
            allow_edits(states.state)
            keep_answers(states)
        self.raise_error()

    @property
    def totals(self):
        """Each term's, with any edits since the last keep."""
        ask_touched(&self.states)
        self.raise_error()
        return [self.states.each[which].total for which in range(self.states.count)]

    @property
    def charges(self):
        """The sum of the costs, and that of the breaches, likewise."""
        ask_touched(&self.states)
        self.raise_error()
        return self.states.charges.cost, self.states.charges.breach

    cdef int raise_error(self) except -1:
        if self.error is None:
            return 0
        (which, indices, error), self.error = self.error, None
        raise self.terms[which].explained(error, indices)


cdef void* allocate(Tally tally, Py_ssize_t size) except NULL:
    """All 0, and with a cache line to spare, so that two threads' tallies share none."""
    tally.arrays.append(np.zeros(size // sizeof(int64_t) + 9, np.int64))
    return data_of(tally.arrays[len(tally.arrays) - 1])
