import pytest

import sced
from sced.case.finding import bundled_cases
from sced.study.rtordpa_causes import rtordpa_causes


def causes(case, **options):
    return {name: part for name, part in rtordpa_causes(sced.run(case, **options).interval).items() if abs(part) > 1e-6}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("ruc-adder", {"ruc": 1}),
        ("load-resources", {"load_resource": 448.4}),
        ("sixty-minute-ramp", {"ers": 2}),
        ("firm-load-shed-2022", {"firm_load_shed": 4934}),
        # With no ERS put back, GAS would give 600 MW at $26, against $20.50.
        ("ramp-limit-adder", {"limits": 5.5, "ers": 1}),
        ("load-pocket", {}),
        # From $77, the import alone adds $0.50. ERS alone, or both, run short: $9,001. VOLL leaves 9,000 - 77 - RTORPA.
        ("voll-cap", {"dc_tie_import": 0.25, "ers": (8924 + 8923.5) / 2, "voll_cap": 7835.08 - 8924}),
    ],
)
def test_worked_splits(case, expected):
    assert causes(case) == pytest.approx(expected, abs=0.01)


def test_an_export_offsets_other_deployments_and_the_adder_stops_at_zero():
    # The fleet's price rises $1 in 1,000 MW.
    case = sced.load_case("ruc-adder").replace(deployments=[{"kind": "dc_tie_export", "mw": 1500}])
    assert causes(case) == pytest.approx({"ruc": 1, "dc_tie_export": -1.5, "zero_floor": 0.5})


@pytest.mark.parametrize("name", [name for name in bundled_cases() if name.startswith(("deployment", "proxy-ruc"))])
def test_the_parts_sum_to_the_adder(name):
    result = sced.run(name)
    assert sum(rtordpa_causes(result.interval).values()) == pytest.approx(result.rtordpa, abs=1e-6)


def test_the_parts_sum_in_every_interval_of_a_comparison():
    result = sced.compare("texas-summer", rules="2022", start="2018-07-19 15:30", end="2018-07-19 15:40")
    parts, intervals = result.interval_causes.groupby("time"), result.intervals.set_index("time").sort_index()
    for side in ("baseline", "changed"):
        assert parts[side].sum().tolist() == pytest.approx(intervals[f"{side}_rtordpa"].tolist(), abs=1e-5)
        assert result.causes[side].sum() == pytest.approx(result.summary[side]["rtordpa"], abs=1e-5)
    assert result.causes.baseline["ruc"] > 1
