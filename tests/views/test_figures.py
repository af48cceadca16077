import numpy as np
import pytest

import sced
from sced.views.figures.simulation import kept
from sced.views.figures.style import PriceScale, time_axis


def drawn(case):
    return sced.figures(sced.run(case))


def trace(figure, name):
    return next(each for each in figure.data if each.name == name)


def test_the_build_up_ends_at_the_bus_price():
    (bars,) = drawn("load-pocket").price_build_up("CITY").data
    assert (bars.x, bars.base) == ((51.5, 8.5, 0, 0, 60), (0, 51.5, 60, 60, 0))


def test_the_stack_has_each_dispatch_and_counts_fixed_output():
    stack = drawn("ruc-adder").supply_stack()
    assert (trace(stack, "Step 2").x[0], trace(stack, "Pricing run").x[0]) == (1000, 0)
    assert trace(stack, "Pricing run: $56.00").x == (36000,)
    pocket = drawn("load-pocket").supply_stack()
    assert (trace(pocket, "Step 1").customdata[-1], trace(pocket, "Step 2").customdata[-1]) == (500, 60)


def test_a_stack_with_an_offer_at_the_cap_leaves_room_for_the_rest():
    curve = trace(drawn(sced.load_case("merit-order").edit("resources", "PEAKER", offer=9000)).supply_stack(), "Step 2")
    height = dict(zip(curve.customdata, curve.y, strict=True))
    assert (height[50] - height[0]) / height[9000] > 0.25


def test_points_added_to_a_compressed_curve_lie_on_it():
    curve = PriceScale(compressed=True).curve("", np.array([0, 100, 100, 200.0]), np.array([0, 1000, 2000, 2000.0]), "")
    sloped = [(mw, price) for mw, price in zip(curve["x"], curve["customdata"], strict=True) if mw < 100]
    assert len(sloped) > 10
    assert [price for _, price in sloped] == pytest.approx([10 * mw for mw, _ in sloped], abs=0.01)
    assert curve["x"][-3:] == [100, 100, 200]


def test_the_ordc_passes_through_the_interval():
    curve = trace(drawn("ordc-2018").ordc(), "RTORPA")
    assert curve.customdata[curve.x.index(5500)] == pytest.approx(1.45, abs=0.005)
    assert curve.customdata[0] == 9000 - 76


def test_the_map_colours_buses_and_marks_what_binds():
    grid = drawn("loop-flow").grid_map()
    buses, bound = trace(grid, "Buses"), trace(grid, "Binding")
    assert buses.marker.color == (20, 50, 80)
    assert (bound.x[0], bound.x[2]) == (buses.x[2], buses.x[0])
    assert "80 MW from A to C" in trace(grid, "Flows").hovertext[2]


def test_a_simulation_is_drawn_from_its_tables():
    figures = sced.figures(sced.simulate("evening-ramp"))
    assert trace(figures.prices(), "System Lambda").y == (20, 80, 80, 80, 20, 20)
    assert trace(figures.prices(), "System Lambda").x[0] == "2018-11-01T16:00:00"
    assert trace(figures.duration(), "Price").y[:6] == (80, 80, 80, 20, 20, 20)
    assert trace(figures.generation(), "PEAKER").y == (0, 10, 20, 5, 0, 0)
    assert [len(each().data) for each in (figures.adders, figures.reserves, figures.events)] == [3, 3, 1]
    with pytest.raises(sced.InputError, match="for a result of run"):
        figures.supply_stack()


def test_generation_is_grouped_by_type():
    figure = sced.figures(sced.simulate("merit-order", end="2018-11-01 16:15")).generation()
    assert {each.name: each.y[0] for each in figure.data} == {"Coal": 200, "Combined cycle": 100, "Wind": 100}


def test_a_long_series_keeps_its_spikes_and_the_repeated_hour_goes_forward():
    series = np.zeros(105_120)
    series[[777, 50_001]] = 9000, -250
    assert {777, 50_001} <= set(kept(series).tolist())
    assert len(kept(series)) < 4000
    labels, axis = time_axis(np.array(["2024-11-03T06:30", "2024-11-03T07:30"], "M8[s]"))
    assert ([label[11:16] for label in labels], axis["title"]["text"]) == (
        ["01:30", "02:30"],
        "Time, at UTC-5 throughout",
    )


def test_the_commitment_chart_shows_the_hours_that_ruc_chose():
    figures = sced.figures(sced.ruc("ruc-quick-start"))
    chart = figures.commitment()
    bar = trace(chart, "Left to a later HRUC")
    assert (chart.layout.yaxis.ticktext[bar.y[0]], bar.base, bar.x) == (
        "QUICK",
        ("2018-11-02T14:00:00",),
        (4 * 3_600_000,),
    )
    assert max(trace(figures.capacity(), "With RUC").y) == 1100
    dam = sced.figures(sced.dam("day-ahead-reserve"))
    assert (set(dam.prices().data[0].y), set(dam.service_prices().data[0].y)) == ({50}, {30})


def test_a_comparison_and_a_sweep_show_what_moved():
    # Without the adder the price falls $1, on 35,000 and 1,000 MW for five minutes.
    figures = sced.figures(sced.compare("ruc-adder", rules=sced.load_rules().without_revisions("NPRR626")))
    changes = figures.price_changes()
    assert changes.data[0].x[changes.layout.yaxis.ticktext.index("RTORDPA")] == -1
    assert figures.winners("resources").data[0].x == pytest.approx((-1000 / 12, -35000 / 12), abs=0.01)
    swept = sced.figures(sced.sweep("merit-order", {"wind_multiplier": [1, 0.5]})).sweep("system_lambda")
    assert (swept.data[0].x, swept.data[0].y) == ((0.5, 1), (45, 40))
