"""Threads that share a schedule."""

import threading
from concurrent.futures import ThreadPoolExecutor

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
