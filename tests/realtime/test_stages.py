"""Stages in code: each takes effect, a faulty one is named, and nothing but --code runs a file."""

from dataclasses import fields, replace

import numpy as np
import pytest

import adders
import curves
import sced
from curves import Curves
from sced.realtime.stages import pricing_inputs
from tests.markets import one_bus


def difference(case, metric, **stages):
    return sced.compare(case, rules=sced.load_rules().with_stages(**stages)).summary.difference[metric]


def proxies(change):
    def stage(offers, rules):
        usual = curves.proxy_offers(offers, rules)
        return replace(usual, curves=change(usual.curves))

    return stage


def inputs(change):
    return lambda *arguments: replace(usual := pricing_inputs(*arguments), **change(usual))


def test_each_stage_takes_effect():
    assert difference("ruc-adder", "system_lambda", proxy_curves=proxies(lambda c: Curves(c.mw, c.price + 3))) == 3
    assert difference("load-pocket", "peak_price", mitigation=lambda offers, *_: offers) > 100
    assert difference("ruc-adder", "rtordpa", pricing_inputs=inputs(lambda i: {"gtbd_mw": i.gtbd_mw + 2000})) == 2
    assert difference("ruc-adder", "rtordpa", pricing_inputs=lambda *_: None) == -1
    assert difference("ruc-adder", "rtorpa", ordc=lambda *_: adders.ReserveAdders(7, 2)) == 7
    assert difference("ruc-adder", "load_weighted_price", bus_rtordpa=lambda interval: [5]) == pytest.approx(4)


@pytest.mark.parametrize("case", ["texas-summer", "proxy-curves", "proxy-dsr", "voll-cap", "controllable-load"])
def test_ercots_own_functions_pass_the_checks(case):
    own = {field.name: field.default for field in fields(sced.Stages)}
    assert sced.run(case, rules=sced.load_rules().with_stages(**own)).to_dict() == sced.run(case).to_dict()


@pytest.mark.parametrize(
    ("stage", "function", "message"),
    [
        ("ordc", lambda *_: 1 / 0, r"ordc \(<lambda>\) raised ZeroDivisionError: .*test_stages.py, line \d+"),
        ("ordc", lambda: None, "raised TypeError"),
        ("ordc", 5, "not callable"),
        ("ordc", lambda *_: (1, 2), "must return ReserveAdders, not tuple"),
        ("ordc", lambda *_: adders.ReserveAdders(np.nan, 0), "a finite number"),
        ("bus_rtordpa", lambda _: 5, r"shape \(1,\), not \(\)"),
        ("bus_rtordpa", lambda _: "high", "as an array, not str"),
        ("bus_rtordpa", lambda _: [np.inf], "not finite"),
        ("mitigation", lambda *_: None, "must return Curves, not NoneType"),
        ("mitigation", lambda offers, *_: offers[:1], "2 curves, one a row"),
        ("proxy_curves", proxies(lambda c: Curves(c.mw, -c.price)), "never fall"),
        ("proxy_curves", proxies(lambda c: Curves(c.mw, c.price * np.nan)), "finite curves"),
        ("pricing_inputs", lambda *_: {}, "must return Inputs, not dict"),
        ("pricing_inputs", inputs(lambda i: {"hdl": i.hdl[:1]}), "`hdl` for each resource"),
        ("pricing_inputs", inputs(lambda i: {"ldl": i.hdl + 1}), "that of FLEET"),
        ("mitigaton", print, 'Did you mean "mitigation"'),
    ],
)
def test_a_faulty_function_is_named(stage, function, message):
    with pytest.raises(sced.InputError, match=message):
        sced.run("ruc-adder", rules=sced.load_rules().with_stages(**{stage: function}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def ordc(:", "SyntaxError"),
        ("\nimport nothing_of_this_name", "rule.py, line 2"),
        ("raise SystemExit", "SystemExit"),
        ("def bus_rtordp(interval): ...", 'Did you mean "bus_rtordpa"'),
        ("from sced.realtime.stages import pricing_inputs", "no function here is named for a stage"),
        ("def bus_rtordpa(interval):\n    return interval.lmps", "bus_rtordpa (rule.py) raised AttributeError"),
    ],
)
def test_a_faulty_file_is_bad_input(cli, tmp_path, text, message):
    (tmp_path / "rule.py").write_text(text)
    ran = cli("compare", "ruc-adder", "--code", tmp_path / "rule.py")
    assert (ran.status, message in ran.err, "Traceback" in ran.err) == (2, True, False), ran.err


def test_only_the_flag_runs_code(cli, tmp_path):
    marker, rule = tmp_path / "ran", tmp_path / "rule.py"
    rule.write_text(f"open({str(marker)!r}, 'w').close()\nbus_rtordpa = lambda interval: [0]\n")
    (tmp_path / "draft.toml").write_text('needs = ["rule.py"]')
    for options in (("--with", rule), ("--rules", rule), ("--with", tmp_path / "draft.toml")):
        assert cli("compare", "ruc-adder", *options).status == 2
    assert cli("compare", rule).status == 2
    assert not marker.exists()
    tables = cli("compare", "ruc-adder", "--code", rule, "--json").json
    assert marker.exists()
    assert (tables["parameters"][0]["changed"], tables["buses"][0]["difference"]) == ("rule.py", -1)


def test_a_stage_that_changes_its_arguments_in_place_spoils_no_later_run():
    def doubled(offers, *_):
        offers.price[...] *= 2
        return offers

    case = one_bus(50, {"hsl": 100, "offer": 20})
    rules = case.rulebook.with_stages(mitigation=doubled)
    assert sced.simulate(case, rules=rules, end="2018-11-01 16:15").system.system_lambda.tolist() == [40] * 3


def test_an_ordc_stage_is_asked_once_for_each_run():
    asked = []
    rules = sced.load_rules().with_stages(ordc=lambda *_: asked.append(1) or adders.ReserveAdders(len(asked), 0))
    result = sced.simulate(one_bus(50, {"hsl": 100, "offer": 20}), rules=rules, end="2018-11-01 16:15")
    assert result.system.rtorpa.tolist() == [1, 2, 3]
