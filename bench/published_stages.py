"""Readers of other people's plants with several stages, which give Schedule's arguments.

G501130, G512142, K501130 and G012142 are Stadtler's, in Zhuang's copy (github.com/ZhuangHaoCheng/MLCLSPSB_Instance).
SET1, SET4 and SET5 are a tablet factory's, from Simonis and Nickel (github.com/MichaelSimois/mlclsplb_eerm).
A cost is -profit / money_scale.
"""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
from lot_plants import NO_OUTLETS, ONE_AT_A_TIME

# G512142's and G012142's are the optima of MIPLIB 2017's bg512142 and dg012142, matched by name alone. SET1's is proven
# to 0.01%. The others are the least that long runs of annealing or of fix-and-optimize have found.
BEST_KNOWN = {
    "G501130.txt": 152_883,
    "G512142.txt": 184_203,
    "K501130.txt": 83_634,
    "G012142.txt": 2_300_867,
    "SET1.xlsx": 36_078,
    "SET4.xlsx": 271_514,
    "SET5.xlsx": 239_289,
}
FROM_MIPLIB = "G512142", "G012142"  # whose copies there have whole capacities
NEVER_LATE = 10**8


def read(path: Path) -> dict:
    return _stadtler_plant(path.read_text(), path.stem in FROM_MIPLIB) if path.suffix == ".txt" else _tablet_plant(path)


def _whole(values):
    return np.rint(values).astype(np.int64)


def _with_setups(rate, demand, setup_time, setup_cost):
    """Each product has its own set-up, nothing is earned, and the stores have no limit."""
    count = len(setup_time)
    plant = {"rate": _whole(rate), "demand": _whole(demand), "stock_total": None, "min_time": 1, "colour": range(count)}
    plant["timed"] = False  # as in those papers
    plant |= {"changeover_time": _whole([setup_time] * count), "changeover_cost": _whole([setup_cost] * count)}
    return plant | NO_OUTLETS | ONE_AT_A_TIME


def _stadtler_plant(text, is_from_miplib):
    """Nothing may be late, and extra time costs 10,000."""
    table = {}
    for line in text.split():
        if line[0].isalpha():
            rows = table[line.split("(")[0].split(",")[0]] = []
        else:
            rows.append(json.loads(line))
    products, capacity, scale = table["N_Product"][0], np.transpose(table["Cap"]), 100
    capacity = np.floor(capacity + 1e-6) if is_from_miplib else capacity
    orders = np.transpose(table["Demand"][0])
    demand = np.pad(orders, [(0, 0), (0, products - orders.shape[1])])
    if not np.isin(table["Production_Time"], (0, 1)).all():
        raise ValueError("a unit must take one unit of time")
    setups = (np.sum(table[name], axis=0) * scale for name in ("Setup_Time", "Setup_Cost"))
    return _with_setups(table["Production_Time"], demand * scale, *setups) | {
        "components": [(product - 1, component - 1, units, 1) for product, component, units in table["Assemble"]],
        "regular_time": _whole(np.floor(capacity * scale + 1e-6)),
        "time_limit": _whole(np.ceil(capacity) * 3 * scale),
        "extra_time_cost": [10_000] * capacity.shape[1],
        "holding_cost": _whole(table["Holding_Cost"][0]),
        "backlog_cost": [NEVER_LATE] * products,
        "scale": scale,
        "money_scale": scale,
    }


def _tablet_plant(path):
    """Time is in thousandths of a shift. Batch sizes and shelf lives are left out.

    A product's set-up is that from itself, or else the mean of those from the others.
    """
    from python_calamine import CalamineWorkbook

    book, scale, money = CalamineWorkbook.from_path(str(path)), 1000, 10_000

    def sheet(title):
        head, *rows = book.get_sheet_by_name(title).to_python()
        return [dict(zip(head, row, strict=True)) for row in rows]

    def table(title, value, *axes, empty=0.0):
        values = np.full([len(labels) for _, labels in axes], empty)
        for row in sheet(title):
            values[tuple(labels.index(row[key]) for key, labels in axes)] = row[value]
        return values

    def setups(value):
        matrix = table("setup_matrix", value, ("MaterialIdFrom", names), ("MaterialIdTo", names), empty=np.nan)
        return np.where(np.isnan(matrix.diagonal()), np.nanmean(matrix, axis=0), matrix.diagonal())

    names = [row["MaterialId"] for row in sheet("material")]
    product, machine = ("MaterialId", names), ("MachineId", sorted({row["MachineId"] for row in sheet("capacity")}))
    period = "PlanningPeriod", sorted(row["PlanningPeriod"] for row in sheet("planning_period"))
    demand = np.zeros((len(period[1]), len(names)))
    for row in sheet("demand"):
        demand[period[1].index(row["PlanningPeriod"]), names.index(row["MaterialId"])] += row["Quantity"]
    ratios = table("production_structures", "Ratio", ("GoodsReceived", names), ("GoodsIssued", names))
    components = [(j, i, *Fraction(f"{ratios[j, i]:.2f}").as_integer_ratio()) for j, i in np.argwhere(ratios).tolist()]
    steps = [np.lcm.reduce([1, *(per for j, _, _, per in components if j == own)]) for own in range(len(names))]
    rate = np.rint(1 / table("production", "ProductionTimePerBaseUOM", machine, product, empty=np.inf) / steps) * steps
    return _with_setups(rate, demand * scale, setups("SetupTime") * scale, setups("SetupCost") * scale * money) | {
        "components": components,
        "time_limit": _whole(table("capacity", "CapacityPerPeriod", period, machine) * scale),
        "holding_cost": _whole(table("material_cost", "InventoryHolding", product) * money),
        "backlog_cost": _whole(table("material_cost", "Backorder", product) * money),
        "carry_over": True,
        "scale": scale,
        "money_scale": scale * money,
    }
