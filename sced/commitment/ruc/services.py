"""The Ancillary Services that a co-optimized RUC may count on: whatever each resource is capable of."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, given_or, positions
from sced.case.services import PRODUCT_NAMES
from sced.commitment.cooptimized import Groups, ServiceDemand, service_of_product
from sced.commitment.model.problem import ReserveOffers
from sced.commitment.study import Study
from sced.realtime.cooptimized.service_offers import OWN_RULES, among, by_product

# RUC commits for reliability, so reserve costs it only enough that none is bought for nothing.
NOMINAL_PRICE = 1e-3


def ruc_services(study: Study, demand: ServiceDemand, may_on: Flags, startable: Flags) -> tuple[ReserveOffers, Floats]:
    """The offers, and what each unit could give in all while it is off."""
    count, loads = len(study.names), study.present.load_resources
    on_mw, off_mw = (_capability_mw(study, demand, on_line=state) for state in (True, False))
    quick, condensing = study.status == "OFFQS", study.column("condensing")
    serving = may_on & ~study.column("held") & ~np.isin(study.status, ("STARTUP", "SHUTDOWN"))
    on_mw[:, :count] = np.minimum(on_mw[:, :count], demand.allowed_mw(on_line=True)) * serving
    on_mw[:, :count] *= np.where(
        condensing, among("rrs", "ffr", "ecrs")[..., None], ~quick | among("ecrs", "non_spin", *OWN_RULES)[..., None]
    )
    on_mw[:, count:] *= (study.column("status", "load_resources") != "OUTL") & ~among(*OWN_RULES)[..., None]
    waiting = study.available & ~study.resting & (startable | ~may_on) & ~study.column("online")
    off_mw[:, :count], off_mw[:, count:] = np.minimum(off_mw[:, :count], demand.allowed_mw(on_line=False)) * waiting, 0

    bought = np.vstack([demand.plan_mw > 0, np.zeros(len(study.hours), dtype=bool)])[service_of_product(study), None, :]
    names = np.append(study.names, loads.resource)
    by_state = np.stack([on_mw, off_mw]) * bought
    rank, product, state, hour = np.nonzero(by_state.transpose(2, 1, 0, 3)[np.argsort(names)])
    resource = np.argsort(names)[rank]

    # A condenser and a load sell no energy, so their services share what they have to spare.
    apart = np.vstack([condensing, np.ones((len(loads), len(study.hours)), dtype=bool)])[resource, hour]
    mpc, lpc, consumption_mw = (study.column(name, "load_resources") for name in ("mpc", "lpc", "consumption_mw"))
    sheddable_mw = np.nan_to_num(given_or(consumption_mw, mpc) - lpc).clip(0)
    offers = ReserveOffers(
        need_mw=demand.plan_mw,
        capacity_mw=np.vstack([study.column("hsl") * condensing, sheddable_mw]),
        hour=hour,
        service=service_of_product(study)[product],
        provider=resource + count * apart,
        mw=by_state[state, product, resource, hour],
        # Equal prices would leave the simplex a vast number of equal answers to walk through.
        price=NOMINAL_PRICE * (1 + rank / len(names)),
        block=np.zeros(len(hour), dtype=bool),
        on_line=state == 0,
        off_line=state == 1,
    )
    unlimited, nothing = np.full(len(hour), np.inf), np.zeros(demand.plan_mw.shape)
    offline_mw = study.column("hsl") * off_mw[:, :count].any(axis=0)
    return demand.limited(offers, Groups(len(hour)), resource, product, unlimited, nothing), offline_mw


def _capability_mw(study: Study, demand: ServiceDemand, *, on_line: bool) -> Floats:
    """By product, resource and hour: as stated, or the greater of what is owed and what is offered in a state."""
    case, offers, offered_mw = study.present, study.present.as_offers, np.zeros(demand.stated_mw.shape)
    row, hour = study.hourly_rows(offers, "resource", "service")
    resource = positions(offers.resource, np.append(case.resources.resource, case.load_resources.resource))[row]
    product = positions(offers.service, np.array(PRODUCT_NAMES))[row]
    np.add.at(offered_mw, (product, resource, hour), (offers.mw * (offers.off_line != on_line))[row])
    owed_mw = np.stack([by_product(each.resources, each.load_resources) for each in study.moments], axis=2)
    return given_or(demand.stated_mw, np.maximum(offered_mw, owed_mw))
