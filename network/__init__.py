"""The grid, knowing no market: topology, DC flows, shift and outage factors, security screening, grid files."""

from network.dc import DcNetwork, ShiftFactors, SingularNetworkError
from network.grid import Grid
from network.outages import Outages
from network.security import Constraints, Interfaces, Loadings, Monitor
from network.topology import bridges, islands

__all__ = [
    "Constraints",
    "DcNetwork",
    "Grid",
    "Interfaces",
    "Loadings",
    "Monitor",
    "Outages",
    "ShiftFactors",
    "SingularNetworkError",
    "bridges",
    "islands",
]
