import numpy as np
import pytest

import sced


@pytest.mark.parametrize("note", ["plain", "two\nlines", "two\r\nlines", 'a, "b"', "=1+1", "ñ"])
def test_a_table_as_written_comes_back_whole(tmp_path, note):
    columns = {"part": ["a", "b", "total"], "MW": [1.0, 2.0, 3.0], "mw": [4.0, 5.0, 9.0], "note": [note, "", "x"]}
    table = {name: np.array(cells) for name, cells in columns.items()}
    written = sced.Result(
        command="run", case_name="c", case_digest="", rules=sced.load_rules(), columns={"parts": table}
    )
    written.save(tmp_path)
    assert {name: cells.tolist() for name, cells in sced.load_result(tmp_path).columns["parts"].items()} == columns
