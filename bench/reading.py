"""Reading a million-row CSV against pandas, and a large plant. Each read is a process of its own. Needs Linux."""

import subprocess
import sys
import tempfile
import timeit
from pathlib import Path
from statistics import median

import numpy as np

import batchtime as bt
from batchtime._cli.commands import main as command

PROBE = """
import sys, time, warnings
warnings.simplefilter("ignore")
from {module} import {function} as read
started = time.perf_counter()
read(sys.argv[1])
print(time.perf_counter() - started, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def measure(path: Path, module: str, function: str) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB."""
    command = [sys.executable, "-c", PROBE.format(module=module, function=function), path]
    seconds, kibibytes = map(float, subprocess.check_output(command, text=True).split())
    return seconds, kibibytes * 1024 / 1e6


def write_large_plant(folder: Path) -> None:
    """2,000 products, 60 periods, 20 machines and 100,000 orders, by date and with decimals."""
    plant, days = bt.instances.film_plant(2000, 60, 20, 3, 25, 0.9), np.datetime64("2027-01-04") + np.arange(84)
    bt.write(plant.replace(scale=100, labels={"period": list(map(str, days[np.is_busday(days)]))}), folder)
    orders = np.random.default_rng(0).integers([1, 0, 1], [2001, 82, 10**5], (100_000, 3))
    rows = (f"SO-{i},P{product},{days[day]},{amount / 100}\n" for i, (product, day, amount) in enumerate(orders))
    (folder / "orders.csv").write_text("order,product,period,quantity\n" + "".join(rows))


def write_factory(folder: Path, has_stages: bool) -> None:
    """2,000 products, 60 days, 20 machines and 100,000 orders.

    With stages, a third each are film, print and bags, and there are weights, priorities, stops and extra time.
    """
    rng, days = np.random.default_rng(0), np.datetime64("2027-01-04") + np.arange(84)
    stage, machines = [i * 3 // 2000 for i in range(2000)], [f"M{i}" for i in range(20)]
    stages = "unit,weight (g),lead_time,safety_stock,safety_cost"
    own = ["kg,,1,,", "kg,,1,,", "pcs,{},0,500,0.001"]
    orders = rng.integers([1334, 0, 1, 0], [2000, 82, 10**5, 3], (100_000, 4)).tolist()
    workdays = days[np.is_busday(days)]
    sheets = {
        "products": ["product,margin (£),backlog_cost (£),colour" + f",{stages}" * has_stages]
        + [
            f"P{i},0.0{i % 90 + 10},0.001,C{i % 25}" + f",{own[each].format(rng.integers(50, 400) / 10)}" * has_stages
            for i, each in enumerate(stage)
        ],
        "machines": ["machine", *machines],
        "rates": [f"product (per h),{','.join(machines)}"]
        + [
            f"P{i}," + ",".join(str(60 + i % 7 * 6) * (m % 3 == each) for m in range(20))
            for i, each in enumerate(stage)
        ],
        "periods": [
            f"period,start,end,{','.join(machines)}",
            *(f"{day},6:00,22:00{',15:00' * 20}" for day in workdays),
        ],
        "orders": ["order,product,due date,quantity,priority"]
        + [
            f"SO-{i},P{product},{days[day]},{amount},{rank + 1}"
            for i, (product, day, amount, rank) in enumerate(orders)
        ],
    }
    if has_stages:
        sheets["components"] = ["product,component,quantity,per"]
        sheets["components"] += [
            f"P{i},P{i - 667},{'1.04,1' if stage[i] == 1 else '21,1000'}" for i in range(667, 2000)
        ]
        sheets["priorities"] = ["priority,late_cost (£)", "1,400", "2,120", "3,30"]
        sheets["stops"] = ["from,to", "10:00,10:30", "18:00,18:30"]
        sheets["extra_time"] = ["period,M0", *(f"{day},2:00" for day in workdays)]
    folder.mkdir()
    for name, rows in sheets.items():
        (folder / f"{name}.csv").write_text("\n".join(rows), "utf-8")


def main() -> None:
    problem = bt.instances.random(1_000_000)
    print("| quantities | file | time | against `pandas.read_csv` | peak memory |\n| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        spread = problem.replace(demand=np.random.default_rng(0).integers(10**7, size=10**6), scale=100)
        for label, each in (
            ("whole", problem),
            ("two decimals", problem.replace(scale=100)),
            ("all different", spread),
        ):
            bt.write(each, path := Path(folder, "big.csv"))
            runs = [(*measure(path, "batchtime", "read"), measure(path, "pandas", "read_csv")[0]) for _ in range(5)]
            seconds, memory, _ = map(median, zip(*runs, strict=True))
            ratio, size = median(ours / theirs for ours, _, theirs in runs), path.stat().st_size / 1e6
            print(f"| {label} | {size:.0f} MB | {seconds:.1f} s | {ratio:.1f}x slower | {memory:.0f} MB |")
        write_large_plant(path := Path(folder, "plant"))
        seconds, memory = map(median, zip(*(measure(path, "batchtime", "read") for _ in range(5)), strict=True))
        size = sum(own.stat().st_size for own in path.iterdir()) / 1e6
        print(f"| a large plant | {size:.0f} MB | {seconds:.1f} s | | {memory:.0f} MB |")
        plant, path = bt.read(path), Path(folder, "plant.xlsx")
        writing = median(timeit.repeat(lambda: bt.write(plant, path), number=1, repeat=3))
        seconds, memory = map(median, zip(*(measure(path, "batchtime", "read") for _ in range(5)), strict=True))
        print(f"| as a workbook | {path.stat().st_size / 1e6:.0f} MB | {seconds:.1f} s | | {memory:.0f} MB |")
        command(["convert", str(Path(folder, "plant")), str(path := Path(folder, "orders.xlsx"))])
        seconds, memory = map(median, zip(*(measure(path, "batchtime", "read") for _ in range(3)), strict=True))
        print(f"| with all its orders | {path.stat().st_size / 1e6:.0f} MB | {seconds:.1f} s | | {memory:.0f} MB |")
        paths = [Path(folder, name) for name in ("flat", "stages")]
        for has_stages, path in enumerate(paths):
            write_factory(path, bool(has_stages))
        pairs = [[measure(path, "batchtime", "read")[0] for path in paths] for _ in range(5)]
        print(f"\nWith three stages, a plant reads in {median(staged / flat for flat, staged in pairs):.1f}x the time.")
        print(f"\nWriting the workbook, and reading it back as a check, takes {writing:.1f} s.")


if __name__ == "__main__":
    main()
