"""The quick way through a large file gives just what the careful way gives."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sced import InputError
from sced.case.schema import Buses
from sced.errors import Problems
from sced.files import csv_files, text_columns
from sced.files.csv_files import read_csv

NUMBERS = ["1", "-2.5", "+3", "1e3", ".5", "5.", "-0", "0.1234567890123456789", "007", "1e-320"]
ODD = ["", " ", " 4", "4 ", "nan", "inf", "1e999", "1e13", "1_0", "0x1", "1d2", "$5", "(2)", "\uff11", "\xa0", "\x1c"]
ODD += ['"1,000"', '"7"', '""', '"', '"a""b"', 'a"b', '"a"b', '"a\nb"', "'=a", ' "a,b"', "ñ", "Total", "bus", "kv", ","]
CELLS = st.sampled_from(NUMBERS) | st.sampled_from(NUMBERS + ODD)
HEADERS = ["bus,load_mw,note", "Bus, load_mw ,kv", "note,bus,kv", "bus,x_a,x_b", "bus,bus,kv", "bus,,kv"]


def read(path, large_characters):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(csv_files, "LARGE_CHARACTERS", large_characters)
        try:
            sheet = read_csv(path, Buses.declared())
            buses = Buses.read(sheet, problems := Problems())
        except InputError as error:
            return error.problems
    filled = {name: text_columns.filled(cells)[0].tolist() for name, cells in sheet.columns.items()}
    columns = {name: repr(cells.tolist()) for name, cells in buses.to_columns().items()}
    return columns, filled, list(sheet.row_numbers), [problem.replace('" ', '"') for problem in problems]


@settings(max_examples=250)
@given(st.sampled_from(HEADERS), st.lists(st.lists(CELLS, min_size=3, max_size=3), max_size=3))
@example(HEADERS[0], [["A", "1", '"']])
@example(HEADERS[0], [["A", "1", " padded"], ["Total", "1", ""]])
@example(HEADERS[3], [["bus", "load_mw", "kv"], ["A", "1", "2"]])
def test_both_ways_agree(tmp_path_factory, header, rows):
    path = tmp_path_factory.getbasetemp() / "both_ways.csv"
    path.write_bytes("".join(f"{line}\n" for line in (header, *map(",".join, rows))).encode())
    assert read(path, 0) == read(path, np.inf)


def test_a_large_plain_file_goes_the_quick_way_and_keeps_every_digit(tmp_path):
    numbers = np.random.default_rng(0).normal(size=45_000)
    path = tmp_path / "buses.csv"
    path.write_text("bus,load_mw\n" + "".join(f"B{row},{mw!r}\n" for row, mw in enumerate(numbers.tolist())))
    cells = read_csv(path, Buses.declared()).columns["load_mw"]
    assert isinstance(cells, text_columns.TextColumn)
    assert np.array_equal(text_columns.plain_numbers(cells), numbers)
