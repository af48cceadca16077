"""Work out ERCOT's real-time reserves and price adders from arrays.

Every five minutes, Security-Constrained Economic Dispatch (SCED) gives each resource a Base Point, which is the output
to reach, and finds System Lambda, the cost of one more MW. Two adders then raise that price. The reserve adder, RTORPA,
values scarce reserves by the Operating Reserve Demand Curve (ORDC). The deployment adder, RTORDPA, gives back the price
that ERCOT's reliability actions took away. It comes from a second dispatch without them, called the pricing run.

Section numbers are those of ERCOT's Nodal Protocols before co-optimization, and an NPRR (Nodal Protocol Revision
Request) is a numbered change to them. Power is in MW, and prices are in $/MWh.

Attributes:
    DEPLOYMENT_KINDS: The kinds of reliability deployment, which are the names of the fields of `Deployed`.
"""

from adders.deployments import DEPLOYMENT_KINDS, Deployed, DeploymentRules, deployed_mw
from adders.ordc import OrdcRules, ReserveAdders, reserve_adders
from adders.prc import Prc, PrcRules, physical_responsive_capability
from adders.pricing_run import (
    deployment_adder,
    gtbd_changes,
    load_resource_offer,
    prices_load_shed,
    pricing_limits,
    reliability_units,
    rtordpa,
)
from adders.reserves import Reserves, counts_as_reserve, reserves
from adders.telemetry import Generators, Loads

__all__ = [
    "DEPLOYMENT_KINDS",
    "Deployed",
    "DeploymentRules",
    "Generators",
    "Loads",
    "OrdcRules",
    "Prc",
    "PrcRules",
    "ReserveAdders",
    "Reserves",
    "counts_as_reserve",
    "deployed_mw",
    "deployment_adder",
    "gtbd_changes",
    "load_resource_offer",
    "physical_responsive_capability",
    "prices_load_shed",
    "pricing_limits",
    "reliability_units",
    "reserve_adders",
    "reserves",
    "rtordpa",
]
