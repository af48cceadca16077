"""The real-time price adders: PRC, reserves, the ORDC, deployed MW over time, and the pricing run's inputs."""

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
