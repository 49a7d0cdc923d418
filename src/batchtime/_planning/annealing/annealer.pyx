"""One chain of simulated annealing, which runs without the GIL."""

cimport cython
cimport numpy as cnp
from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from batchtime._input.values cimport data_of
from batchtime._planning.annealing.acceptance cimport Acceptance, note_idle, save_as_best, save_if_best, settle
from batchtime._planning.annealing.cuts cimport cut_back
from batchtime._planning.annealing.moving cimport Attempt, edits_of, grow_greedily, make_move, repair, start_move
from batchtime._planning.annealing.odds cimport REPAIRS, Odds, Option, Statistics, adapt_odds, record_move, some_option
from batchtime._planning.annealing.orders cimport recount_lateness
from batchtime._planning.annealing.penalties cimport (
    EXCESS, FIRST_TERM, TIME, Heat, Penalties, Penalty, adapt_penalties, count_plan, hold_penalties,
)
from batchtime._planning.annealing.ranking cimport Demerits
from batchtime._planning.moves.choices cimport open_clock
from batchtime._planning.moves.table cimport Move, operator_table
from batchtime._planning.moves.users cimport call_user
from batchtime._planning.search.changes cimport count_changes
from batchtime._planning.search.estimates cimport assume_for_cuts
from batchtime._planning.search.fixed cimport holds_fixed_runs
from batchtime._planning.search.halting cimport has_time
from batchtime._planning.search.marks cimport has_habit
from batchtime._planning.search.tally cimport PER_PLAN, PER_PRODUCT, Tally, TermState, UserCall, call_of
from batchtime._planning.search.types cimport (
    BUYS_TIME, HABITS, IN_TIME, KEEPS_AMOUNTS, Node, Order, Pair, Product, Search, SearchSpace,
)
from batchtime._schedule.queries cimport (
    Schedule, clock_of, idle_time, list_by_product, score_of, shape_of, state_of, struct_of_ranks, work_count,
)

import numpy as np

from batchtime._planning.operators import bind_operator

cnp.import_array()


cdef enum:
    SEGMENT = 256  # moves


OPERATORS = tuple([row[0] for row in operator_table()])
cdef double EDITS_IN_A_SECOND = 4e6


cdef inline int64_t* data_or_null(array) except? NULL:
    return data_of(array) if array.any() else <int64_t*>NULL


cdef SearchSpace struct_of(space) except *:
    s, network = space.schedule, space.network
    return SearchSpace(
        <const Product*>data_of(space.products), <const Node*>data_of(network.nodes),
        <const Pair*>data_of(network.inputs), <const Pair*>data_of(network.users),
        <const Order*>data_of(network.orders), data_of(network.machines), data_of(s.rate), data_of(space.time_step),
        data_of(space.width), data_of(space.machine_width), data_of(space.max_lanes), data_of(space.colour),
        data_of(space.members), data_of(space.colour_start), data_of(space.is_orderless), data_of(space.open_clocks),
        data_of(space.span), data_of(space.regular_span), data_of(space.leading), data_of(s.stock_limit),
        data_or_null(space.safety_stock), data_of(s.unit_cost), <double*>data_or_null(space.term_cost),
        <double*>data_of(space.time_worth), space.unit_worth, len(space.open_clocks), space.least_time,
        len(network.inputs) > 0, space.plant.has_flows)


@cython.final
cdef class Annealer:
    """It edits `current`, and `best` is the best plan that it has met, or the nearest to fitting. `statistics` has a
    row for each operator."""

    cdef readonly Schedule current, best
    cdef readonly object statistics, time_prices
    cdef object space, terms
    cdef list arrays, operators, errors  # which the structs point into
    cdef Tally tally
    cdef Search search
    cdef Acceptance acceptance
    cdef Odds odds

    def __cinit__(self, space, Schedule start not None, uint64_t seed, parameters, terms, operators=()):
        cdef Search* search = &self.search
        self.space, self.current, self.best, self.arrays, self.errors = space, start.copy(), start.copy(), [], []
        search.state, self.acceptance.best, search.random_state = state_of(self.current), state_of(self.best), seed
        search.fixed, search.errors, search.deadline = state_of(space.schedule), <PyObject*>self.errors, INFINITY
        search.shape, search.space, search.parameters = shape_of(search.state), struct_of(space), vars(parameters)
        search.parameters.run_penalty += 0 if space.has_changeover_costs else parameters.free_run_penalty
        search.ranks, search.weights = struct_of_ranks(space.aim.ranks), <double*>data_or_null(space.aim.weights)
        if space.change_cost:
            search.start, self.acceptance.change_cost = state_of(space.earlier), space.change_cost
        self.terms, self.tally = terms, terms.tally(self.current)
        search.terms = &self.tally.states
        self.lay_out()
        self.take_penalties(parameters.most_penalty)
        self.take_operators([bind_operator(operator, self.current) for operator in operators], parameters)
        self.start_afresh()
        save_as_best(&self.acceptance, search)

    cdef int64_t* zeros(self, Py_ssize_t words) except NULL:
        self.arrays.append(array := np.zeros(words + 1, np.int64))
        return data_of(array)

    cdef lay_out(self):
        cdef Search* search = &self.search
        cdef Py_ssize_t i, clock, clocks = search.shape.clock_count
        cdef Py_ssize_t cells = search.shape.products * search.shape.periods
        self.acceptance.changes_on = self.zeros(clocks)
        self.acceptance.demerits.lateness = self.zeros(search.ranks.levels)
        self.acceptance.best_demerits.lateness = self.zeros(search.ranks.levels)
        search.marks, search.marked = <char*>self.zeros(search.shape.products), self.zeros(search.shape.products)
        search.settled, search.rises = self.zeros(cells * search.space.has_components), self.zeros(search.shape.periods)
        for i in range(search.terms.count):
            search.has_product_terms |= search.terms.each[i].scope in (PER_PRODUCT, PER_PLAN)
            search.has_clock_terms |= search.terms.each[i].scope != PER_PRODUCT
        if search.has_clock_terms or self.space.extra_time.any():
            search.kept_idle = self.zeros(clocks)
        if self.space.extra_time.any():
            search.extra_time, search.extra_cost = self.zeros(clocks), <double*>self.zeros(clocks)
            self.acceptance.reserves = NULL if self.space.aim.buys_time else self.zeros(clocks)
            for period, machine in self.space.open_clocks.tolist():
                clock = clock_of(search.state, period, machine)
                search.extra_time[clock] = self.space.extra_time[period, machine]
                search.extra_cost[clock] = self.current.extra_time_cost[machine]
                if self.acceptance.reserves != NULL:
                    self.acceptance.reserves[clock] = min(idle_time(search.state, clock), search.extra_time[clock])

    cdef take_penalties(self, double most):
        cdef Search* search = &self.search
        cdef Penalties* penalties = &self.acceptance.penalties
        cdef Penalty* penalty
        cdef TermState* term
        cdef Py_ssize_t which
        worths = [[self.space.unit_worth], self.space.time_worth.repeat(search.shape.periods + 2)]
        worths += [[worth] * search.terms.each[i].entries for i, worth in enumerate(self.space.breach_worth)]
        penalties.count, penalties.overruns = len(worths), self.zeros(search.shape.clock_count)
        penalties.each = <Penalty*>self.zeros(penalties.count * sizeof(Penalty) // sizeof(int64_t))
        for which in range(penalties.count):
            self.arrays.append(table := np.array([worths[which], np.zeros(len(worths[which]))], float))
            penalty = penalties.each + which
            penalty[0] = Penalty(
                1 if which < FIRST_TERM else most, table.max(initial=0) or 1, table.shape[1],
                <double*>data_of(table[0]), <double*>data_of(table[1]), NULL, 0)
            if which == TIME:
                self.time_prices, search.time_prices, penalty.breaches = table[1], penalty.prices, penalties.overruns
            elif which >= FIRST_TERM:
                term = search.terms.each + which - FIRST_TERM
                term.prices, penalty.breaches = penalty.prices, term.values
                penalty.entries *= term.is_hard
        penalties.heat.most_penalty = most
        hold_penalties(penalties, search)

    cdef take_operators(self, list users, parameters):
        cdef Search* search = &self.search
        cdef Odds* odds = &self.odds
        cdef Option* option
        cdef Py_ssize_t place, row
        table = operator_table() + [
            (None, <size_t>call_user, which, *[parameters.user_odds] * 2) for which in range(len(users))]
        self.operators, self.statistics, odds.count = users, np.zeros((len(table), 4)), REPAIRS * len(table)
        odds.options = <Option*>self.zeros(odds.count * sizeof(Option) // sizeof(int64_t))
        odds.totals, search.calls = <double*>self.zeros(odds.count), <UserCall*>self.zeros(2 * len(users))
        odds.has_habit = [search.space.has_components for _ in range(HABITS)]
        odds.has_habit[<int>BUYS_TIME], odds.has_habit[<int>IN_TIME] = search.extra_time != NULL, search.shape.can_wait
        left_out = parameters.left_out + (() if self.space.can_restore else ("restore", "restore_instead"))
        left_out += ("launch", "relaunch", "advance", "defer", "reroute", "reroute_chain") * (not search.shape.can_wait)
        for place in range(odds.count):
            option, row = odds.options + place, place // REPAIRS
            name, move, option.variant, *first_odds = table[row]
            option.move, option.statistics = <Move><size_t>move, <Statistics*>data_of(self.statistics) + row
            option.needs_run = OPERATORS.index("serve") < row < len(OPERATORS)
            option.keeps_runs = row >= OPERATORS.index("retime")
            option.first_odds = 0 if name in left_out else first_odds[place % REPAIRS]
        for which in range(len(users)):
            search.calls[which] = call_of(users[which])
        adapt_odds(odds, &search.parameters)

    cdef start_afresh(self):
        cdef Search* search = &self.search
        cdef Py_ssize_t period, machine
        if not list_by_product(search.state):
            raise MemoryError()
        for period in range(search.shape.periods):
            for machine in range(search.shape.machines):
                if not holds_fixed_runs(search, clock_of(search.state, period, machine), True):
                    raise ValueError(f"the schedule lacks a fixed run of {self.space.mention(period, machine)}")
                if search.kept_idle != NULL:
                    note_idle(search, clock_of(search.state, period, machine))
        self.acceptance.score, self.acceptance.demerits.terms = score_of(search.state), search.terms.charges
        self.acceptance.demerits.changes = count_changes(search, self.acceptance.changes_on)
        recount_lateness(search, self.acceptance.demerits.lateness)

    def go_on_from(self, Schedule plan not None, bint forgets_best=False):
        self.current.copy_from(plan)
        self.tally.recount()
        self.start_afresh()
        if forgets_best:
            save_as_best(&self.acceptance, &self.search)

    def reset_penalties(self, time_prices):
        """After a descent, in which they have risen."""
        cdef Penalty* each = self.acceptance.penalties.each
        each[EXCESS].level, each[EXCESS].prices[0], self.time_prices[:] = 1, 0, time_prices
        each[TIME].level = (time_prices / self.space.time_worth.repeat(self.search.shape.periods + 2)).min()

    @property
    def value(self):
        """The best plan's profit less the terms, or None if it does not fit."""
        charges = self.acceptance.best_demerits.terms
        return self.best.profit - charges.cost if self.best.fits and not charges.breach else None

    @property
    def rank(self):
        """The best plan's, of which the least is best: its overtime, excess and breach, its lateness, and its loss."""
        cdef Demerits best = self.acceptance.best_demerits
        *lateness, charge = [best.lateness[level] for level in range(self.search.ranks.levels)]
        loss = charge + self.space.change_cost * best.changes + best.terms.cost - self.best.profit
        return self.best.overtime, self.best.excess, best.terms.breach, *lateness, loss

    @property
    def merit(self):
        """Its own plan's profit, less the terms, its changes, its weighed lateness and the penalty on its excess."""
        cdef Demerits demerits = self.acceptance.demerits
        charges = demerits.terms.cost + <double>self.acceptance.change_cost * demerits.changes
        charges += recount_lateness(&self.search, demerits.lateness)
        return self.current.profit - charges - self.acceptance.penalties.each[EXCESS].prices[0] * self.current.excess

    def check_terms(self):
        """Count them afresh, for its own plan and for the best."""
        each = self.search.terms.each
        self.terms.check(self.current, [each[i].kept_total for i in range(self.search.terms.count)])
        self.terms.check(self.best, [each[i].best_total for i in range(self.search.terms.count)])

    cdef int finish(self) except -1:
        """After any work with no GIL."""
        self.tally.raise_error()
        for error, which in self.errors:
            self.errors.clear()
            raise error if which < 0 else self.operators[which].explained(error, ())
        save_if_best(&self.acceptance, &self.search)
        return 0

    def cut_back(self, double deadline, bint is_for_good):
        """Make its plan fit: for good, or only so that there is one to hand over at any time."""
        is_sound, self.search.deadline = self.current.fits and not self.acceptance.demerits.terms.breach, deadline
        before = None if is_for_good or is_sound else self.current.copy()
        with nogil:
            assume_for_cuts(&self.search)
            cut_back(&self.acceptance, &self.search)
        self.finish()
        if before is not None:
            self.go_on_from(before)

    def grow(self, double deadline, Py_ssize_t first, Py_ssize_t end, Py_ssize_t tries):
        """Give each of those open clocks one more run, the best of some tries, if it pays. Gives how many did."""
        cdef Search* search = &self.search
        cdef Py_ssize_t i, grown = 0
        search.deadline = deadline
        with nogil:
            for i in range(max(first, 0), min(end, search.space.open_count)):
                grown += has_time(search) and grow_greedily(search, &self.acceptance, open_clock(search, i), tries)
        self.finish()
        return grown

    def advance(self, double deadline, Py_ssize_t moves, heat, losses=None):
        """Gives how many moves it had time for. `losses` is (moves, repairs), of floats."""
        cdef double* samples = NULL if losses is None else <double*>data_of(losses)
        cdef Py_ssize_t made = 0
        cdef bint goes_on
        self.search.deadline, self.acceptance.penalties.heat = deadline, Heat(
            heat[0], heat[1], heat[2], heat[3], heat[4], heat[5])
        with nogil:
            hold_penalties(&self.acceptance.penalties, &self.search)
            goes_on = has_time(&self.search) or moves > 0
            while made < moves and goes_on:
                goes_on, made = self.move(samples + made * REPAIRS if samples else samples), made + 1
        self.finish()
        return made

    cdef bint move(self, double* losses) noexcept nogil:
        """Gives whether there is time for another. With no deadline, nothing depends on the clock."""
        cdef Search* search = &self.search
        cdef Acceptance* acceptance = &self.acceptance
        cdef Penalties* penalties = &acceptance.penalties
        cdef Option* option = some_option(&self.odds, search)
        cdef double started = search.now, value = acceptance.score.profit - acceptance.demerits.terms.cost
        cdef Attempt attempt = Attempt(
            &self.odds, option, 0, 0 if losses else 1 / max(penalties.heat.temperature, 1e-9), work_count(search.state))
        cdef double step = make_move(
            search, acceptance, &attempt,
            losses + has_habit(search, KEEPS_AMOUNTS) if losses and not option.keeps_runs else NULL)
        cdef bint goes_on = has_time(search)
        cdef double edits = edits_of(&attempt, search), seconds = search.now - started
        record_move(
            &self.odds, option, search, max(step, 0),
            edits if search.deadline == INFINITY else EDITS_IN_A_SECOND * seconds, edits)
        option.statistics.tries += 1
        option.statistics.acceptances += step >= 0
        option.statistics.gain += max(acceptance.score.profit - acceptance.demerits.terms.cost - value, 0)
        option.statistics.seconds += seconds
        acceptance.moves_to_copy -= 1
        count_plan(penalties, search, acceptance.score, score_of(acceptance.best))
        if penalties.moves == SEGMENT:
            adapt_penalties(penalties, search, score_of(acceptance.best), self.odds.habit_odds[<int>KEEPS_AMOUNTS])
            if penalties.heat.temperature:
                adapt_odds(&self.odds, &search.parameters)
        return goes_on

    def force(self, str name, habits=None):
        """For tests: make one move whatever it loses, and unless `habits` is None, repair it. False if it failed."""
        cdef Attempt attempt = Attempt(&self.odds, self.odds.options + REPAIRS * <int>OPERATORS.index(name), 0, 0, 0)
        self.search.assumed.habits = [habit in (habits or ()) for habit in range(HABITS)]
        cdef int64_t spared = start_move(&self.search, &self.acceptance, attempt.option)
        is_given_up = habits is not None and repair(&self.search, &self.acceptance, &attempt, spared) == -INFINITY
        return settle(&self.acceptance, &self.search, -1 if is_given_up else 1, 0)
