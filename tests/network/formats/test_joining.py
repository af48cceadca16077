"""Buses in pairs, 1-2 and 3-4 and so on, each pair with a line of its own and 10 MW of load at its second bus."""

import pytest

import sced


@pytest.fixture
def pairs(tmp_path):
    def write(count, units, tail=""):
        buses = "".join(f"{bus} 1 {10 * (1 - bus % 2)} 0 0 0 1 1 0 345;" for bus in range(1, 2 * count + 1))
        lines = "".join(f"{bus} {bus + 1} 0 0.1 0 0 0 0 0 0 1;" for bus in range(1, 2 * count, 2))
        generators = "".join(f"{bus} 0 0 0 0 1 100 1 {mw} 0;" for bus, mw, _ in units)
        costs = "".join(f"2 0 0 2 {price} 0;" for *_, price in units)
        tables = f"mpc.bus = [{buses}];\nmpc.branch = [{lines}];\nmpc.gen = [{generators}];\nmpc.gencost = [{costs}];"
        (tmp_path / "grid.m").write_text(f"mpc.baseMVA = 100;\n{tables}\n{tail}")
        return tmp_path / "grid.m"

    return write


def test_islands_that_meet_their_own_load_each_have_their_own_price(pairs):
    result = sced.run(pairs(3, [(1, 99, 20), (3, 99, 50), (5, 99, 30)]))
    assert result.buses.lmp.tolist() == [20, 20, 50, 50, 30, 30]
    assert (result.resources.base_point.tolist(), result.unserved_mw) == ([10, 10, 10], 0)
    assert "islands that meet their own load" in result.warnings[0]


def test_a_held_dc_line_moves_load_from_one_island_to_another(pairs):
    result = sced.run(pairs(2, [(1, 99, 20), (3, 99, 50)], "mpc.dcline = [2 4 1 5 0 0 0 1 1 0 9 0 0 0 0 0.5 0.1];"))
    assert result.buses.lmp.tolist() == [20, 20, 50, 50]
    assert result.resources.base_point.tolist() == [10 + 5, 10 - (5 - 0.5 - 0.1 * 5)]


def test_an_island_that_cannot_is_cut_off(pairs):
    result = sced.run(pairs(3, [(1, 99, 20), (3, 99, 50), (5, 9, 30)]))
    assert result.unserved_mw == 10
    assert result.interval.case.notes["x_imported"][-1] == "Cut off from the rest: buses 2, load 10.0 MW."


def test_a_grid_that_is_mostly_cut_off_is_refused(pairs, cli):
    ran = cli("run", pairs(3, [(1, 99, 20)], "mpc.dcline = [2 4 1 0 0 0 0 1 1 0 9 0 0 0 0 0 0];"))
    assert ran.status == 2
    for words in ("3 islands", "4 of its 6 buses", "20.0 of its 30.0 MW", "flows: 2-4"):
        assert words in " ".join(ran.err.split())


def test_a_tie_stays_small_beside_short_lines(pairs):
    lines = "mpc.branch = [1 2 0 1e-5 0 0 0 0 0 0 1; 1 2 0 0 0 0 0 0 0 0 1; 2 2 0 0.1 0 0 0 0 0 0 1];"
    assert sced.run(pairs(1, [(1, 99, 20)], lines)).flows.flow_mw.tolist() == pytest.approx([0, 10], abs=0.01)
