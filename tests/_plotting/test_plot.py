"""The chart of a plan, by what is where once it is drawn."""

import numpy as np
import pytest
from plants import SAMPLE

import batchtime as bt

matplotlib = pytest.importorskip("matplotlib")


def drawn_texts(figure):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas, texts = FigureCanvasAgg(figure), []
    draw = matplotlib.text.Text.draw
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matplotlib.text.Text, "draw", lambda text, renderer: (texts.append(text), draw(text, renderer)))
        canvas.draw()
    return [
        (text, text.get_window_extent(canvas.get_renderer()))
        for text in texts
        if text.get_text() and text.get_visible()
    ]


def boxes(collection):
    return [(*path.vertices[:, 0][[0, 2]], path.vertices[:2, 1].mean()) for path in collection.get_paths()]


def long_names(plant):
    def named(noun, count):
        return [f"{noun} $x_{i}$ " + "W" * (i % 5 * 12) for i in range(count)]

    sizes = {"period": len(plant.demand), "machine": len(plant.rate), "colour": len(plant.changeover_time)}
    return plant.replace(
        names=named("film", len(plant.margin)), labels={axis: named(axis, sizes[axis]) for axis in sizes}
    )


def overloaded():
    plan = bt.plan(long_names(bt.instances.film_plant(25, 6, 3, 2, 25, 1.1, 2)), moves=5000)
    return plan.replace(time_limit=400, stock_total=0)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bt.plan(SAMPLE, moves=5000),
        overloaded,
        lambda: bt.plan(bt.instances.film_plant(200, 14, 8, 3, 10, 0.9, 4), moves=20_000),
        lambda: bt.instances.film_plant(3, 70, 1, 0, 1, 1),
        lambda: bt.Schedule([], [], 0, None, 0, None, None),
    ],
)
def test_no_text_overlaps_or_is_cut_off(make):
    plan = make()
    figure = bt.plot(plan)
    texts = drawn_texts(figure)
    left, bottom, right, top = np.array([box.extents for _, box in texts]).T
    assert (left.min() >= 0, bottom.min() >= 0, right.max() <= figure.bbox.x1, top.max() <= figure.bbox.y1) == (
        True,
    ) * 4
    apart = (right[:, None] <= left) | (top[:, None] <= bottom)
    assert [(texts[i][0], texts[j][0]) for i, j in np.argwhere(~(apart | apart.T)) if i < j] == []
    axes = figure.axes[0]
    bars = {((start + end) / 2, round(y, 6)): (start, end) for start, end, y in boxes(axes.collections[-1])}
    labels = [(text, box) for text, box in texts if text in axes.texts and text.get_ha() == "center"]
    for text, box in labels:
        x, y = text.get_position()
        start, end = axes.transData.transform([(edge, 0) for edge in bars[x, round(y, 6)]])[:, 0]
        assert start <= box.x0 < box.x1 <= end
    assert len(bars) == len(plan) >= len(labels) >= (0.9 if len(plan) < 100 else 0.5) * len(plan)
    assert figure.get_figheight() < 0.8 * figure.get_figwidth()  # so that it fits a page


def test_what_is_drawn():
    plan = SAMPLE.copy()
    plan.add([3, 3], 400, setup=10)
    figure = bt.plot(plan)
    timeline, stock, late = figure.axes
    down, changeovers, setups, breaches, runs = ([box[:2] for box in boxes(each)] for each in timeline.collections)
    assert (runs, setups, breaches) == ([(5, 155), (180, 580), (5, 185)], [(170, 180)], [(480, 580), (180, 580)])
    assert (changeovers, down.count((480, 580))) == ([(0, 5), (155, 170), (0, 5)], 2)
    words = [text.get_text() for text, _ in drawn_texts(figure)]
    assert {
        "Clear 30: 187.5\n2× Clear 45: 555.0",
        "2027-01-07",
        str(plan.breaches()[0]),
        "white",
    } <= set(words)
    short = [sum(max(-plan.net(period, product), 0) for product in range(7)) / 100 for period in range(4)]
    assert [bar.get_height() for bar in late.patches] == short
    assert [line[0, 1] for line in stock.collections[0].get_segments()] == [3000, 3000, 3000, 2500]


def test_a_short_run_is_outlined_unless_it_continues():
    plan = SAMPLE.replace(carry_over=True)
    plan.add([1, 0, 1], 9)
    plan.add([0], 9)
    assert [box[:2] for box in boxes(bt.plot(plan).axes[0].collections[-2])] == [(169, 178)]


def test_no_two_colours_share_a_fill():
    labels = {"colour": ["blue", "Blue 2", "light blue", *map(str, range(40))]}
    plan = bt.Schedule([1] * 43, 0 * np.arange(43), 0, None, 0, None, 99, colour=range(43), labels=labels)
    for product in range(43):
        plan.add([product], 1)
    assert len(np.unique(bt.plot(plan).axes[0].collections[-1].get_facecolor().round(2), axis=0)) == 43


def test_a_colours_word_gives_a_shade_of_it():
    names = ["LDPE White", "LDPE Blue", "HDPE-blue", "DarkRed mix", "Tank liner"]
    plan = bt.Schedule([1] * 5, [0] * 5, 0, None, 0, None, 99, colour=range(5), labels={"colour": names})
    for product in range(5):
        plan.add([product], 1)
    white, blue, other_blue, red, liner = bt.plot(plan).axes[0].collections[-1].get_facecolor()[:, :3]
    assert (white.min() > 0.9, blue.argmax(), other_blue.argmax(), red.argmax()) == (True, 2, 2, 0)
    assert (blue != other_blue).any()
    assert liner.argmax() == 2  # the first of the other fills, and not tan


def test_letters_that_the_usual_font_lacks():
    figure = bt.plot(SAMPLE.replace(names=["\u2322", *SAMPLE.names[1:]]))  # one of matplotlib's STIX fonts has it
    assert any("\u2322" in text.get_text() and len(text.get_family()) > 1 for text, _ in drawn_texts(figure))


def test_only_a_schedule_is_drawn():
    with pytest.raises(TypeError, match="must be a Schedule"):
        bt.plot(SAMPLE.solution())
