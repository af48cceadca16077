"""The Real-Time Ancillary Service Imbalance Payment or Charge (6.7.5). A negative amount is paid to the QSE."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sced.arrays import Columns, Flags, Floats, Indices, Texts, sum_by
from sced.rules.rulebook import Rulebook
from sced.settlement.determinants import QUANTITIES
from sced.settlement.weights import Weights, repeated_hour


def imbalance(
    resources: Mapping[str, Floats],
    interval: Indices,
    qse: Indices,
    qses: Texts,
    runs: Mapping[str, Floats],
    weights: Weights,
    rules: Rulebook,
) -> Columns:
    """Every variable, for each QSE and Settlement Interval.

    `resources` holds `QUANTITIES`, after the exclusions of (3), (4) and (6). Each of its rows is of one `interval` of
    `weights` and one of `qses`. `runs` holds each SCED run's three adders and PRC.
    """
    groups, group = np.unique(interval * len(qses) + qse, return_inverse=True)
    interval, qse = np.divmod(groups, len(qses))
    resources = {**resources, "rtmga": np.minimum(resources["rtmga"], resources["rtolhslra"])}
    sums = {name: sum_by(group, resources[name], len(groups)) for name in QUANTITIES}

    # (5): off-line capacity counts for the part of the interval in which PRC was above the level of EEA 1.
    capacity = _capacity(sums, weights.mean(np.where(in_eea(runs["prc"], rules), 0.0, 1.0))[interval], rules)
    rtrsvpor, rtrsvpoff, rtrdp = (weights.mean(runs[name])[interval] for name in ("rtorpa", "rtoffpa", "rtordpa"))
    if rules.deployment.locational:  # NPRR1214 pays each resource its indifference instead.
        rtrdp = np.zeros(len(rtrdp))
    rtasolimb, rtasoffimb, rtrucresp = capacity["rtasolimb"], capacity["rtasoffimb"], capacity["rtrucresp"]
    return {
        "time": weights.starts[interval].astype("datetime64[s]"),
        "qse": qses[qse],
        "rtasiamt": -(rtasolimb * rtrsvpor + rtasoffimb * rtrsvpoff),
        "rtrdasiamt": -(rtasolimb * rtrdp),
        "rtrucrsvamt": -(rtrucresp * rtrsvpor),
        "rtrdrucrsvamt": -(rtrucresp * rtrdp),
        "rtrsvpor": rtrsvpor,
        "rtrsvpoff": rtrsvpoff,
        "rtrdp": rtrdp,
        **capacity,
        "sys_gen_discfactor": np.full(len(groups), float(rules.ordc.discount_factor)),
        "repeated_hour": repeated_hour(weights.starts)[interval],
    }


def in_eea(prc_mw: Floats, rules: Rulebook) -> Flags:
    return prc_mw.round(6) <= rules.emergency.eea1_prc_mw * rules.ordc.scale


def _capacity(sums: Mapping[str, Floats], offline_share: Floats, rules: Rulebook) -> dict[str, Floats]:
    """The MWh of (7) and (8), from each QSE's sums over its resources."""
    discount, hours = rules.ordc.discount_factor, rules.settlement.interval_minutes / 60
    clr = {name: discount * sums[name + "r"] for name in ("rtclrnpc", "rtclrlpc", "rtclrns", "rtclrreg")}
    rtclrcap = clr["rtclrnpc"] - clr["rtclrlpc"] - clr["rtclrns"] + clr["rtclrreg"]

    relay = {name: discount * sums[name + "r"] for name in ("rtnclrnpc", "rtnclrlpc", "rtnclrrrs")}
    rtnclrcap = relay["rtnclrrrs"]
    if rules.prc.relay_credit == "consumption":  # NPRR801
        sheddable = np.maximum(relay["rtnclrnpc"] - relay["rtnclrlpc"], 0)
        rtnclrcap = np.minimum(sheddable, relay["rtnclrrrs"] * rules.prc.relay_multiple)

    rtolhsl, rtmgq = discount * sums["rtolhslra"], discount * sums["rtmga"]
    rtolcap = (rtolhsl - rtmgq - discount * sums["ugen"]) + rtclrcap + rtnclrcap
    rtoffcap = offline_share * (discount * sums["rtcst30hsl"] + discount * sums["rtoffnshsl"] + clr["rtclrns"])

    elsewhere = {
        "rtasoff": discount * sums["rtasoffr"],
        "rtrucnbbresp": discount * sums["rtrucasa"] * hours,
        "rtclrnsresp": discount * sums["rtclrnsrespr"],
        "rtrmrresp": discount * (sums["hrradj"] + sums["hruadj"] + sums["hnsadj"]) * hours,
    }
    return {
        "rtasolimb": rtolcap - (discount * sums["rtasresp"] * hours - sum(elsewhere.values())),
        "rtasoffimb": rtoffcap - (elsewhere["rtasoff"] + elsewhere["rtclrnsresp"]),
        "rtolcap": rtolcap,
        "rtoffcap": rtoffcap,
        "rtolhsl": rtolhsl,
        "rtmgq": rtmgq,
        "ugena": sums["ugen"],
        "rtclrcap": rtclrcap,
        **clr,
        "rtnclrcap": rtnclrcap,
        **relay,
        "rtcst30hsl": sums["rtcst30hsl"],
        "rtoffnshsl": sums["rtoffnshsl"],
        "rtasresp": sums["rtasresp"],
        **elsewhere,
        "rtrucresp": sums["rtrucasa_buy_back"] * hours,
    }
