"""Good files, damaged at random: each ends in a result or an `InputError`.

FUZZ_ROUNDS=2000 looks further, and FUZZ_SEED=100000 elsewhere.
"""

import io
import os
import random
import re
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

import sced
from sced import InputError
from sced.case.columns import Curve
from sced.case.finding import bundled_cases
from sced.files.cells import decimal_point, parse_date, parse_quantity, parse_time
from sced.files.times import parse_hour
from sced.rules.catalogue import catalogue, parse_value
from tests.ercot import reports

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", "25")), int(os.environ.get("FUZZ_SEED", "0"))
TOKEN = re.compile(r'"[^"\n]*"|[\w.:+-]+|\s|.', re.DOTALL)
VALUES = [
    *("", "0", "-1", "1", "0.5", "1e-320", "1e12", "-1e12", "1e308", "9" * 30, "9" * 5000, "nan", "inf", "-inf"),
    *("true", '""', '"x"', '"a\\u0000"', '".."', '"/"', "[]", "[[]]", "[1]", "[[1, 2]]", '[["a", {}]]', "{}"),
    *("{ a = 1 }", "[{}]", "[[0, 5], [0, 5]]", "2018-03-11 02:30:00", "2018-11-04T01:30:00", "9999-12-31T23:59:59Z"),
    *("0001-01-01", "1971-01-01", "12:00:00", "13/13/13", "2199-12-31 24:00", "(5)", "5%", "\u0661", "\u00b2", "null"),
]
MARKS = [*"\"',;\t\n\r[]{}=.:#%\\\0\ufeff", "sep=\n", "```\n", "..."]
MATPOWER = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 345 1 1.1 0.9;
2 1 90 0 0 0 1 1 0 345 1 1.1 0.9;
];
mpc.gen = [
1 0 0 0 0 1 100 1 200 0;
2 0 0 0 0 1 100 1 100 10;
];
mpc.branch = [
1 2 0 0.1 0 50 0 0 0 0 1 -360 360;
];
mpc.gencost = [
2 0 0 3 0.1 20 0 0;
1 0 0 2 0 0 100 4000;
];
mpc.bus_name = {
'WEST 1';
'CITY 1';
};
"""
RULES = 'format = 1\ntitle = "Mine"\nneeds = ["NPRR626"]\nin_force_from = 2020-03-01\n[parameters]\nordc.voll = 5000\n'


def damaged(text, chance):
    tokens = TOKEN.findall(text)
    words = [at for at, token in enumerate(tokens) if len(token) > 1 or token.isalnum()]
    for _ in range(chance.choice((1, 1, 2, 4))):
        at, kind = chance.choice(words), chance.random()
        if kind < 0.6:
            tokens[at] = chance.choice(VALUES)
        elif kind < 0.8:
            tokens[at] = tokens[chance.choice(words)]
        else:
            tokens[chance.randrange(len(tokens))] = chance.choice(MARKS)
    lines, kind = "".join(tokens).splitlines(keepends=True) or [""], chance.random()
    if kind < 0.15:
        lines[chance.randrange(len(lines))] = chance.choice(["", *lines])
    text = "".join(lines)
    return text[: chance.randrange(len(text) + 1)] if kind > 0.95 else text


def damaged_bytes(data, chance):
    if data.startswith(b"PK") and chance.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choice([name for name in members if "sheet" in name or name.endswith(".csv")])
        return reports.zipped(members | {name: damaged_bytes(members[name], chance)})
    if data.startswith((b"PK", b"PAR1", b"\x89HDF")) or chance.random() < 0.05:
        at = chance.randrange(len(data))
        return data[:at] + chance.randbytes(1) + data[at + 1 :]
    if data.startswith(b"<"):
        start, end = chance.choice([found.span() for found in re.finditer(rb"(?<=>)[^<]+|(?<= [rt]=\")\w+", data)])
        return data[:start] + chance.choice(VALUES).encode() + data[end:]
    return damaged(re.sub(r"(?m)^#.*\n", "", data.decode()), chance).encode()


def saved(name, file=""):
    return lambda folder: sced.load_case(name).save(folder / file)


def copied(name):
    return lambda folder: shutil.copy(bundled_cases()[name], folder / "case.toml")


def written(name, text):
    return lambda folder: (folder / name).write_text(text)


def ercot_reports(folder):
    reports.write(folder / "generators.csv", reports.pair())
    reports.write(
        folder / "loads.csv", [reports.load("L", "ONCLR", 30, bid=[(0, 90), (40, 80)], base_point=30, hdl=40)]
    )
    (folder / "adders.zip").write_bytes(reports.zipped({"adders.csv": reports.text([reports.adders()])}))


def by_hour_ending(folder):
    copied("load-pocket")(folder)
    (folder / "series.csv").write_text(
        "date;he;dstflag;load_mw;offer:PLAINS\n11/14/2018;1;N;5,5;9\n11/04/2018;25;;6;\n"
    )


def grid(name):
    def fill(folder):
        source = Path(__file__).parents[1] / "case" / "faults" / name
        shutil.copytree(source, folder, dirs_exist_ok=True) if source.is_dir() else shutil.copy(source, folder)

    return fill, lambda folder: sced.load_case(folder / name if Path(name).suffix else folder)


def price_reports(folder):
    reports.write(folder / "lmps.csv", [reports.lmp(f"07/10/2018 16:{minute:02}:00", 20) for minute in (0, 5, 10)])
    reports.write(folder / "prices.csv", [reports.settlement_price(20)])
    reports.workbook(folder / "adders.xlsx", {"Jul": [reports.adders()]})


# How to fill a folder with good files, and how to read it.
KINDS = {
    "case": (copied("load-pocket"), sced.load_case),
    "deployments": (copied("load-resources"), sced.load_case),
    "day-ahead": (copied("day-ahead-reserve"), sced.load_case),
    "trains": (copied("combined-cycle"), sced.load_case),
    "zonal": (copied("zonal-deviation"), sced.load_case),
    "tables": (saved("contingency"), sced.load_case),
    "series": (saved("evening-ramp"), sced.load_case),
    "hours": (by_hour_ending, sced.load_case),
    "workbook": (saved("load-pocket", "a.xlsx"), lambda folder: sced.load_case(folder / "a.xlsx")),
    "matpower": (written("a.m", MATPOWER), lambda folder: sced.load_case(folder / "a.m")),
    **{name: grid(name) for name in ("raw-vsc-line.raw", "raw-bare-terminators.raw", "aux-concise-costs.aux")},
    **{
        name: grid(name) for name in ("egret-interface.json", "pandapower-trafo3w.json", "pypsa.nc", "pypsa-dc-carrier")
    },
    "prices": (price_reports, sced.replay),
    "rules": (written("a.toml", RULES), lambda folder: sced.load_rules(folder / "a.toml")),
    "ercot": (ercot_reports, sced.replay),
    "settle": (lambda folder: sced.simulate("reserve-imbalance", tables=["determinants"], out=folder), sced.settle),
    "result": (lambda folder: sced.run("load-pocket").save(folder), sced.load_result),
    "parquet": (lambda folder: sced.run("load-pocket").save(folder, "parquet"), sced.load_result),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_file(tmp_path, kind):
    fill, read = KINDS[kind]
    fill(tmp_path)
    read(tmp_path)
    files = sorted(tmp_path.iterdir())
    if kind == "settle":
        files = [tmp_path / "sced_runs.csv", tmp_path / "determinants.csv"]
    refused = 0
    for seed in range(SEED, SEED + ROUNDS):
        chance = random.Random(seed)
        good = (path := chance.choice(files)).read_bytes()
        path.write_bytes(damaged_bytes(good, chance))
        try:
            read(tmp_path)
        except InputError:
            refused += 1
        path.write_bytes(good)
    assert refused


@pytest.mark.parametrize(
    ("good", "parse"),
    [
        ("[[0, 20.5], [100, 30]]", lambda cell: Curve(meaning="").parse(cell, decimal_point)),
        ("( $ 1,250.5 )", lambda cell: parse_quantity(cell, "%", lambda: None)),
        ("11/4/2018 1:30:00 AM -06:00", parse_time),
        ("2018-11-04T01:30:00Z", parse_time),
        ("4 Nov 2018", parse_date),
        ("HE 24:00", parse_hour),
    ],
)
def test_a_damaged_cell(good, parse):
    parse(good)
    chance = random.Random(SEED)
    for _ in range(20 * ROUNDS):
        at = chance.randrange(len(good))
        for cell in (damaged(good, chance), good[:at] + chance.choice("0123456789") + good[at + 1 :]):
            with suppress(InputError):
                parse(cell)


def test_any_value_for_any_parameter():
    rules, chance = sced.load_rules(), random.Random(SEED)
    for _ in range(4 * ROUNDS):
        with suppress(InputError):
            rules.replace({chance.choice(list(catalogue())): parse_value(chance.choice(VALUES))})
