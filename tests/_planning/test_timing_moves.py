from forcing import count, lanes, outcomes


def only_times_change(move):
    return not move.added and all((lanes(old), old[2:]) == (lanes(new), new[2:]) for old, new in move.changed)


def test_retime():
    found = outcomes("retime meet_order fill_clock fill_stores remove", count=400)
    assert all(only_times_change(move) and len(move.changed + move.removed) <= 1 for move in found)
    assert (
        count(found, longer=lambda m: any(new.time > old.time for old, new in m.changed), gone=lambda m: m.removed) >= 3
    )
