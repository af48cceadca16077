import numpy as np
import pytest

import sced
from sced.synthetic.texas_summer import texas_summer
from tests import oracle


def test_stated_lambdas_are_those_of_an_independent_model():
    case = sced.load_case("texas-summer")
    interval, stated = sced.run(case).interval, case.expected["system"]
    passes = {
        "reference_lambda": interval.sced.reference,
        "system_lambda": interval.sced.final,
        "pricing_lambda": interval.pricing.final,
    }
    outputs = np.column_stack([dispatch.solution.output_mw for dispatch in passes.values()])
    _, shift, room = oracle.enumerated(interval.case, lambda _, shift, room: (shift @ outputs).max(axis=1) > room - 5)[
        :3
    ]
    for name, dispatch in passes.items():
        # Step 1 may overload what is not competitive; the other two may overload nothing.
        met = shift @ dispatch.solution.output_mw <= room + 0.001
        assert met.all() or name == "reference_lambda"
        assert oracle.clarabel_lambda(dispatch.problem.supply, shift[met], room[met]) == pytest.approx(
            stated[name], abs=0.01
        )


def test_only_a_unit_that_can_give_non_spin_holds_it():
    case = sced.load_case("texas-summer")
    for hour in range(24):
        units = case.at(f"2018-07-19 {hour:02}:00").resources
        assert not units.non_spin[~units.online & (units.status != "OFFNS")].any()


@pytest.mark.parametrize(("without", "kind"), [((), "PEAKER"), (("NPRR864",), "GSREH")])
def test_ruc_sees_a_shortage_at_the_peak_and_nprr864_decides_who_meets_it(without, kind):
    case = sced.load_case("texas-summer")
    rules = case.rulebook.without_revisions(*without) if without else case.rulebook
    hours = {"at": "2018-07-19 07:00", "start": "2018-07-19 13:00", "end": "2018-07-19 19:00"}
    blocks = sced.ruc(case, rules=rules, gap=0.01, **hours).blocks
    assert {name.split("_")[0] for name in blocks.index} == {kind} and set(blocks.reason) == {"capacity"}


def test_bundled_files_are_what_the_recipe_makes():
    made, bundled = texas_summer(), sced.load_case("texas-summer")
    assert made.contents == bundled.contents
    assert made.resources.hsl == pytest.approx(bundled.resources.hsl)
    assert made.branches.limit_mw == pytest.approx(bundled.branches.limit_mw, abs=1)
    assert made.resources.status.tolist() == bundled.resources.status.tolist()
