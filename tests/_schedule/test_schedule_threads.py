"""Threads that share a schedule."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

import batchtime as bt


def busy_plant():
    schedule = bt.instances.random_plant(40, 7, 3, 3).schedule
    rows = np.random.default_rng(0).integers(0, 40, (20_000, 4))
    for row in rows[:15]:
        place = {"period": row[0] % 7, "machine": row[1] % 3}
        schedule.add(row, schedule.max_time(row, **place) // 2, **place)
    schedule.keep()
    return schedule, rows


def test_questions_from_several_threads():
    schedule, rows = busy_plant()

    def ask(threads):
        times = schedule.max_times(indices=rows, period=rows[:, 0] % 7, threads=threads)
        return times.tolist(), schedule.scores(indices=rows, times=times, threads=threads)[0].tolist()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(ask, [1, 2, 3])) == [ask(1)] * 3


def test_an_edit_during_another_threads_question_is_an_error():
    schedule, rows = busy_plant()
    expected, answers, done = schedule.max_times(indices=rows), [], threading.Event()

    def ask():
        while not done.is_set():
            answers.append(schedule.max_times(indices=rows))

    def edit_until_refused():
        while asker.is_alive():
            schedule.revert()

    asker = threading.Thread(target=ask)
    asker.start()
    try:
        with pytest.raises(RuntimeError, match="another thread is using this schedule"):
            edit_until_refused()
    finally:
        done.set()
        asker.join()
    assert answers
    assert all(np.array_equal(answer, expected) for answer in answers)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs forks")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_can_edit_after_a_fork_beside_a_question():
    schedule, rows = busy_plant()
    rows, done, statuses = np.tile(rows, (10, 1)), threading.Event(), []
    expected = schedule.score([0], 1)[0]

    def ask():
        while not done.is_set():
            with suppress(RuntimeError):
                schedule.max_times(indices=rows)

    def is_being_asked():
        try:
            schedule.revert()
        except RuntimeError:
            return True
        return False

    asker = threading.Thread(target=ask)
    asker.start()
    try:
        while len(statuses) < 5:
            if is_being_asked():
                if not (child := os.fork()):
                    with suppress(RuntimeError):
                        schedule.add([0], 1)
                    os._exit(schedule.copy().profit != expected or len(schedule) != 16)
                statuses.append(os.waitpid(child, 0)[1])
    finally:
        done.set()
        asker.join()
    assert statuses == [0] * 5


def test_threads_that_edit_and_copy_one_schedule_leave_it_whole():
    schedule, rows = busy_plant()

    def work(start):
        made = 0
        for row in rows[start : start + 3000]:
            with suppress(RuntimeError):
                schedule.runs_of(row[0])
                schedule.copy()
                schedule.add(row, 1, period=row[0] % 7)
                made += 1
        return made

    with ThreadPoolExecutor(4) as pool:
        made = sum(pool.map(work, range(0, 12_000, 3000)))
    assert (len(schedule), schedule.profit) == (15 + made, bt.reference.Schedule.of(schedule).profit)
