"""Files as people save them read as the clean one does; doubtful and broken ones get an error that says where."""

import math
import random
import re
from contextlib import suppress
from decimal import Decimal

import pytest
from sheets import HEAD
from support import EXAMPLES, ROOT, TOP

import batchtime as bt
from batchtime.formats._cells.bytes import MOST_BYTES

CSV = HEAD + "Café,2.5,1200,600,3000,1000,3000,900\nBag,4,500,600,2000,,,\n"
PLANT = bt.Problem([25, 40], [12000, 5000], 6000, [30000, 20000], 10000, 30000, 900, names=["Café", "Bag"], scale=10)
WHOLE = bt.Problem([6, 4], [100, 50], [60, 70], [300, 200], 90, 310, 99)
BARE = "2\n6 4\n100 50\n90\n60 70\n310\n300 200\n99\n"
LDT = "! items;\nP1 P2 ~\n! speed 1;\n6 4 ~\n100, 50 ~\n90 ~\n60\n70 ~ 310 ~\n300 200 ~\n99 ~"
JSON = '{"rate": [6, 4], "demand": [100, 50], "outlet_limit": [60, 70], "stock_limit": [300, 200],\n'
JSON += '"outlet_total": 90, "stock_total": 310, "time_limit": 99}'
WEEKS = (EXAMPLES / "weeks.csv").read_text("utf-8")
HORIZON = bt.Horizon(
    [6, 4],
    [[400, 100], [100, 150], [250, 200]],
    [200, 250],
    [[900, 700], [900, 700], [600, 700]],
    300,
    [1200, 1200, 500],
    480,
    planned=[[150, 0], [0, 300], [0, 0]],
    names=["Clear film", "Café bag"],
)


SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
SAVED = {
    **{
        encoding: CSV.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "no last line break": CSV.strip(),
    "tabs": CSV.replace(",", "\t"),
    "semicolons": "sep=;\n" + SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200").replace("3000", "3.000,00"),
    "thousands commas": CSV.replace("1200", '"1,200"'),
    "thousands spaces": CSV.replace("1200", "1\xa0200").replace("2000", "2'000"),
    "exponents": CSV.replace("1200", "1.2E+03").replace("2.5", "250e-2").replace("900", "900.00"),
    "title and gaps": 'Plan, "week" 3\n\n' + CSV.replace("\nBag", "\n,,,\n\n# a remark\nBag"),
    "short rows": CSV.replace(",,,", ""),
    "repeated totals": CSV.replace(",,,", ",1000.0,3000,900"),
    "headings": CSV.replace(HEAD, ' Product ,RATE (kg/min),Demand,Outlet Limit,"stock\nlimit",OutletTotal,I,z\n'),
    "symbols and order": "Z,i,notes,UI,uo,UD,p,O,product,stock_total\n900,1,x,3000,600,1200,2.5,1000,Café,3000\n"
    ",2,,2000,600,500,4,,Bag,\n",
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", ["plant.CSV", "plant.txt"])
def test_tables_as_people_save_them(read, form, name):
    assert read(SAVED[form], name) == PLANT


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BARE.replace("\n", " "),
        BARE.replace("6 4", "6.000\n4"),
        "".join(f"// record {i} (X_1, X_2):\n{line} // 7\n" for i, line in enumerate(BARE.splitlines())),
        "A title\n\n"
        + "".join(f"some label:{' ' if i % 2 else chr(10)}{line}\n\n" for i, line in enumerate(BARE.splitlines())),
        LDT,
        JSON,
        JSON.replace("99}", '"99", "comment": {"by": "[[["}}').replace("rate", "Rate"),
    ],
)
def test_other_forms_by_content_alone(read, text):
    assert read(text, "input") == read(text.replace("\n", "\r\n").encode("utf-16"), "input.dat") == WHOLE


def test_decimals_are_exact(read):
    problem = read(HEAD + "A,0.1,0.3,0,0,0,0,inf\nB,0,9007199254740993.25,inf,∞,,,\n")
    assert (problem.scale, problem.max_time(), problem.time_limit) == (100, 3, TOP)
    assert (problem.demand.tolist(), problem.stock_limit.tolist()) == ([30, 900719925474099325], [0, TOP])


@pytest.mark.parametrize(
    ("delimiter", "rate", "demand", "expected"),
    [
        (",", "2.125", "50", (2125, 1000)),
        (",", '"1,000"', "50", (1000, 1)),
        (",", '"12,34,567"', "50", (1234567, 1)),
        (";", "2,125", "5000", (2125, 1000)),
        (";", "1.000", "0,5", (10000, 10)),
        (";", "1.000", "0.5", (10, 10)),
        ("\t", "0.125", "50", (125, 1000)),
        (",", "1.000", "50", None),
        (",", '"2,125"', "5000", None),
        (";", "1.000", "50", None),
        (";", "2,715", "50", None),
        ("\t", "2.125", "50", None),
    ],
)
def test_one_or_a_thousand(read, delimiter, rate, demand, expected):
    text = HEAD.replace(",", delimiter) + delimiter.join(["A", rate, demand, *"00009"])
    if expected:
        assert (read(text).rate[0], read(text).scale) == expected
        return
    with pytest.raises(ValueError, match=f"line 2, rate: '{rate.strip(chr(34))}' is ambiguous.*--decimal"):
        read(text)
    values = sorted(Decimal(int(read(text, decimal=mark).rate[0])) / read(text, decimal=mark).scale for mark in ".,")
    assert values[0] * 1000 == values[1] == int(re.sub(r"\D", "", rate))


def test_totals_by_keyword(read):
    text = "product,rate,demand,outlet_limit,stock_limit\nCafé,2.5,1200,600,3000\nBag,4,500,600,2000\n"
    with pytest.raises(ValueError, match="no value for stock_total, time_limit.*--stock-total N.*inf means no limit"):
        read(text, outlet_total=5)
    assert read(text, outlet_total=1000, stock_total="3000", time_limit=900.0) == PLANT
    changed = read(CSV, outlet_total=0.25, stock_total=math.inf, time_limit=bt.UNLIMITED)
    assert (changed.scale, changed.outlet_total, changed.stock_total, changed.time_limit) == (100, 25, TOP, TOP)


def test_other_code_pages(read):
    content = CSV.replace("Café", "Плёнка прозрачная").encode("cp1251")
    assert read(content, encoding="cp1251").names[0] == "Плёнка прозрачная"
    for garbled in (content, CSV.encode() + b"\xff"):
        with pytest.raises(ValueError, match="line 2: not Unicode, and garbled as Windows-1252.*--encoding"):
            read(garbled)
    with pytest.raises(ValueError, match="line 4: not Unicode.*--encoding"):
        read(CSV.encode() + b"\x81" * (1 + len(CSV.encode()) % 2))
    with pytest.raises(ValueError, match="'klingon' is not a known text encoding"):
        read(content, encoding="klingon")


def test_short_tables_with_any_names_in_any_encoding(read):
    rng, names = random.Random(0), ["Café", "µm", "£", "“x”", "薄膜", "Плёнка", "ÄÖÜ", "m²", "½", "🙂", "\x07"]
    for _ in range(200):
        chosen, encoding = rng.sample(names, 2), rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
        text = CSV.replace("Café", "{}").replace("Bag", "{}").format(*chosen)
        with suppress(UnicodeEncodeError):
            assert read(text.encode(encoding)).names == tuple(chosen)


def relabelled(*labels):
    return re.sub(r"(?m)^([^,]*),(\d),", lambda row: f"{row[1]},{labels[int(row[2]) - 1]},", WEEKS)


def test_horizons(read):
    head, *rows = WEEKS.splitlines()
    shuffled = "\n".join([head, *(rows[i] for i in (4, 1, 2, 5, 3, 0))])
    labelled = [("week 9", "week 10", "week 11"), ("2027-12-30", "2027-12-31", "2028-01-01"), ("Nov", "Dec", "Jan")]
    for text in (
        WEEKS,
        shuffled,
        WEEKS.replace("Clear film,3", "Clear\xa0film,3.0"),
        *(relabelled(*x) for x in labelled),
    ):
        assert read(text) == HORIZON
    assert read(WEEKS, stock_total=7).stock_total.tolist() == [7, 7, 7]


def test_samples_and_files_of_earlier_versions():
    assert bt.read(ROOT / "tests" / "version1" / "weeks.json") == HORIZON
    assert bt.read(EXAMPLES / "film.csv") == bt.read(EXAMPLES / "film.json")
    assert bt.read(EXAMPLES / "four.ldt") == bt.read(EXAMPLES / "four.data.txt") == bt.instances.random(4, seed=5)


FAULTS = [
    ("csv", CSV.replace(",500,", ",,"), "line 3, demand: the cell is empty"),
    ("csv", CSV.replace("Bag", ""), "line 3, product: the cell is empty"),
    ("csv", CSV.replace("Bag", "Café"), "line 3, product: 'Café' is repeated from line 2"),
    ("csv", CSV + "TOTAL:,6.5,1700,1200,5000,,,\n", "line 4, product: 'TOTAL:' looks like a totals row"),
    ("csv", CSV.replace(",500,", ",-5,"), "line 3, demand: '-5' is negative"),
    ("csv", CSV.replace(",500,", ",5 kg,"), "line 3, demand: '5 kg' is not a number"),
    ("csv", CSV.replace(",500,", ",5 00,"), "line 3, demand: '5 00' is not a number"),
    ("csv", CSV.replace(",500,", ',"5,5",'), "line 3, demand: '5,5' is written for a decimal comma, but line 2, rate"),
    ("csv", CSV.replace(",4,", ",4,5,"), "line 3: 9 cells under 8 headings"),
    ("csv", CSV.replace(",4,", ",inf,"), "line 3, rate: 'inf' is not finite"),
    ("csv", CSV.replace("900", "900.5"), "line 2, time_limit: '900.5' is not a whole number"),
    ("csv", CSV.replace(",,,", ",,3001,"), "line 3, stock_total: '3001' differs from '3000' at line 2"),
    ("csv", CSV.replace("500", "1" + "0" * 18), "line 3, demand.*above 2..63 - 1 once it is multiplied by 10 to"),
    ("csv", CSV.replace("500", "9" * 100_000), "line 3, demand.*longer than a number may be"),
    ("csv", CSV.replace("500", "1e999999999"), "line 3, demand.*exponent beyond 99"),
    ("csv", CSV.replace("500", "1e-19"), "line 3, demand.*more than 18 decimals"),
    ("csv", CSV.replace("Bag", '"Bag'), "line 3: the quotes do not pair up"),
    ("csv", CSV[:-6], "line 3, outlet_total: the last row stops short"),
    ("csv", CSV.replace("demand", "orders"), "line 1: there is no column for demand"),
    ("csv", CSV.replace("outlet_total", "Rate"), "line 1: columns 2 and 6 are both headed rate"),
    ("csv", CSV.replace("outlet_total", "planned"), "planned production needs a period column"),
    ("csv", CSV.replace("time_limit", "time_limit" + ",x" * 20_000), "limit of 16384 columns"),
    ("json", JSON.replace("}", ', "x": 0' * 20_000 + "}"), "limit of 16384 keys"),
    ("csv", HEAD, "line 1: there are no products"),
    ("csv", "a,b\n1,2\n", "no row has the headings"),
    ("csv", " \n", "the file is empty"),
    ("csv", WEEKS.replace("planned", "planed"), "'planed' is not read, and may be meant for planned"),
    ("csv", WEEKS[: WEEKS.rindex("Café")], "line 6, product: 'Café bag' has no row for period '3'"),
    ("csv", WEEKS.replace("bag,3", "bag,2"), "line 7, product: 'Café bag' is repeated in period '2', from line 5"),
    ("csv", WEEKS.replace("bag,3,", "bag,3,5"), "line 7, rate: '5' differs from '4' at line 3"),
    ("csv", WEEKS.replace(",500,", ",,"), "line 6, stock_total: the cell is empty"),
    ("csv", relabelled(51, 52, 1), "line 6, period: '1' follows '51'"),
    (
        "csv",
        relabelled("a", "b", "c").replace("bag,b", "bag,x").replace("bag,c", "bag,b").replace("bag,x", "bag,c"),
        "orders",
    ),
    ("txt", BARE.replace("2\n", "3\n", 1), "line 2, rate: found 2 values but expected 3, as line 1"),
    ("txt", BARE.replace("2\n", "999999999999\n", 1), "line 2, rate: found 2 values but expected 999999999999"),
    ("txt", BARE.replace("100 50\n90", "100\n50 90"), "line 3, demand: found 1 value "),
    ("txt", BARE[:-3], "line 7, time_limit: missing"),
    ("txt", BARE + "5\n", "line 9: there are more values"),
    ("txt", BARE.replace("50", "5O"), "line 3, demand: '5O' is not a number"),
    ("txt", "hello", "no problem in a known form"),
    ("ldt", LDT[:-3], "line 10, time_limit: the record has no closing '~'"),
    ("ldt", LDT.replace("P2", "P1"), "line 2, product 2: 'P1' is repeated"),
    ("ldt", LDT.replace("70", "x"), "line 8, outlet_limit: 'x' is not a number"),
    ("ldt", LDT + " 5 ~", "more values after time_limit"),
    ("ldt", LDT + "! cut", "line 10: the comment has no closing"),
    ("json", JSON[:-9], "line 2, column .*not valid JSON"),
    ("json", JSON.replace("50", "null"), r"demand\[1\]: must be a number, not null"),
    ("json", JSON.replace("50", "NaN"), r"demand\[1\]: 'NaN' is not a number"),
    ("json", JSON.replace("50", "9" * 100_000), "longer than a number may be"),
    ("json", JSON.replace("100, 50", "100"), "demand has length 1"),
    ("json", JSON.replace("}", ', "rate": [1, 1]}'), "the key rate is repeated"),
    ("json", JSON.replace("}", ', "version": 2}'), "version: '2' is not known"),
    ("json", JSON.replace("}", ', "scale": 10}'), "write the numbers as decimals"),
    ("json", JSON.replace("}", ', "names": ["a", "a"]}'), r"names\[1\] is 'a'"),
    ("json", "[" * 100_000, "nested more than the limit of 16"),
    ("xlsx", b"PK\x03\x04 and no more", "damaged or cut off"),
    ("xls", b"\xd0\xcf\x11\xe0", "save it as a plain .xlsx"),
]


@pytest.mark.parametrize(("ending", "content", "message"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_faults_name_the_file_line_and_field(read, ending, content, message):
    if ending == "xlsx":
        pytest.importorskip("openpyxl")
    with pytest.raises(ValueError, match=rf"bad\.{ending}: .*{message}"):
        read(content, f"bad.{ending}")


def test_the_size_limit(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as sparse:
        sparse.truncate(MOST_BYTES + 1)
    with pytest.raises(ValueError, match="larger than the limit of 256 MiB"):
        bt.read(tmp_path / "huge.csv")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("ending", ["csv", "json", "ldt", "txt", "problem.txt", "xlsx"])
def test_cut_and_mutated_files(read, tmp_path, ending):
    if ending == "xlsx":
        pytest.importorskip("openpyxl")
    rng, name = random.Random(0), f"a.{ending}"
    problem = HORIZON if ending in ("json", "xlsx") else WHOLE
    bt.write(problem, tmp_path / name)
    content = (tmp_path / name).read_bytes()

    def outcome(changed):
        try:
            return read(changed, name)
        except ValueError as error:
            return str(error)

    # No reader can see a cut between a table's rows, or within a last number that nothing closes.
    first_row_only = bt.Problem([6], 100, 60, 300, 90, 310, 99)
    unseen = [first_row_only, first_row_only.replace(time_limit=9)] if ending == "csv" else []
    unseen += [WHOLE.replace(time_limit=9)] if ending.endswith("txt") else []
    for length in range(0, len(content), 1 + len(content) // 500):
        result = outcome(content[:length])
        assert result in [problem, *unseen] or name in result
    for _ in range(100 if ending == "xlsx" else 400):
        changed = bytearray(content)
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(changed))
            changed[place : place + rng.randint(0, 3)] = rng.choices(b'09.,;"\n~![]{}-e:/ \0\xff', k=rng.randint(0, 2))
        result = outcome(bytes(changed))
        assert isinstance(result, bt.Problem | bt.Horizon) or (name in result and "\n" not in result)
