import csv

import numpy as np
import pytest

import sced
from network.formats.matpower import hourly_area_load_mw
from sced.case.finding import matpower_file


def test_a_plain_import_prices_as_the_grid_does(cli, tmp_path):
    assert cli("import", "matpower:case30", "--out", tmp_path / "c").status == 0
    with (tmp_path / "c" / "resources.csv").open() as file:
        assert all(row["type"] and row["status"] and row["lsl"] for row in csv.DictReader(file))
    imported = sced.run(tmp_path / "c")
    assert imported.buses.lmp.equals(sced.run("matpower:case30").buses.lmp)
    assert imported.rules.ordc.scale == pytest.approx(189.2 / 70000, rel=1e-3)


def test_a_market_import_fills_in_what_the_rules_need():
    case = sced.import_grid("matpower:case30", market=True)
    units = case.resources
    assert case.branches.emergency_limit_mw == pytest.approx(case.branches.limit_mw)  # the file gives its own
    assert len(case.contingencies) == 41 - 3  # buses 11, 13 and 26 hang on one line each
    assert not np.isnan([units.ramp_up, units.output_mw]).any()
    assert units.output_mw.sum() == pytest.approx(189.2, abs=0.01)
    assert (units.rrs.sum() > 0, set(case.buses.hubs) >= {"HB_1"}, "OTHER" in units.type) == (True, True, False)
    result = sced.run(case)
    assert (result.gtbd_mw, result.warnings) == (189.2, ())
    assert (result.rules.ordc.enabled, result.rules.mitigation.enabled) == (True, True)


def test_the_texas_grid_ships_its_own_year():
    year, by_area = hourly_area_load_mw(matpower_file("case_ACTIVSg2000"))
    assert (year, len(by_area), len(by_area[1]), by_area[1][0]) == (2016, 8, 8784, 946.9)


@pytest.mark.parametrize("buses", [3, 4, 12, 60])
def test_a_synthetic_market_of_any_size_is_meshed_and_runs_all_year(buses):
    case = sced.synthesise(buses, seed=1)
    assert (len(case.buses), len(case.series)) == (buses, 8761)
    assert len(case.contingencies) == len(case.branches)
    for time in (case.time, "2018-03-20 03:00", "2018-08-01 17:00"):
        result = sced.run(case, at=time)
        assert result.unserved_mw == 0
        units = result.interval.case.resources
        assert units.lsl[units.online].sum() < result.gtbd_mw < units.hsl[units.online].sum()


def test_the_seed_fixes_the_case():
    first, again, other = (sced.synthesise(8, seed=seed).digest() for seed in (1, 1, 2))
    assert first == again != other
