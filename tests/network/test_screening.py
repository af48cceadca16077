"""The screen may skip pairs only by proof."""

import numpy as np
import pytest

import sced
from network import screening
from sced.realtime.layout import Layout
from sced.synthetic.synthesis import grid_and_fleet
from tests import oracle


@pytest.mark.parametrize("weak_share", [1e-9, screening.WEAK_SHARE, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_no_loaded_pair_is_missed(seed, weak_share, monkeypatch):
    monkeypatch.setattr(screening, "WEAK_SHARE", weak_share)
    monkeypatch.setattr("network.dc.BLOCK_SIZE", 400)
    random = np.random.default_rng(seed)
    case = grid_and_fleet(40, random)
    names, limit_mw = case.branches.branch, case.branches.limit_mw.copy()
    limit_mw[::7] = np.nan
    lost = [[name] for name in names] + [random.choice(names, 3, replace=False) for _ in range(30)]
    case = case.replace(
        branches=case.branches.to_columns()
        | {"limit_mw": limit_mw, "shift_deg": random.choice([0.0, 0, 0, 2], len(names))},
        contingencies=[
            {"contingency": f"C{number}", "branch": str(name)} for number, group in enumerate(lost) for name in group
        ],
    )
    layout = Layout(case)
    monitor, enumerated = layout.topology(case).monitor, list(oracle.all_constraints(case))

    # The first flows tune the screen, so the later ones are both far smaller and far larger.
    for size_mw, share in ((900, 1.0), (90, 0.05), (9000, 1.0), (1000, 0.95)):
        injection = random.normal(0, size_mw, 40)
        injection -= injection.mean()
        wanted = {
            name: excess
            for names, factors, offset, limit, *_ in enumerated
            for name, excess, most in zip(names, factors @ injection + offset - limit, limit, strict=True)
            if excess >= (share - 1) * most
        }
        loaded = monitor.loaded(monitor.network.flows(injection), share)
        found = [
            "/".join(filter(None, pair)) for pair in zip(*layout.names(loaded.element, loaded.contingency), strict=True)
        ]
        assert wanted
        assert len(found) == len(wanted)
        assert dict(zip(found, loaded.excess_mw, strict=True)) == pytest.approx(wanted, abs=1e-6)


def test_a_case_with_outages_but_no_limits_runs():
    case = sced.load_case("contingency")
    unlimited = case.replace(branches=case.frame("branches").drop(columns=["limit_mw", "emergency_limit_mw"]))
    assert sced.run(unlimited).buses.lmp.tolist() == [20, 20]
