"""Work out the flows on a transmission grid, and find the limits that they break.

The model is the direct current (DC) power flow, which is linear and has no losses. Describe the branches in a `Grid`,
and solve for flows with a `DcNetwork`. `Outages` adds contingencies, which are the outages that the grid must
survive. A `Monitor` then finds the overloads, before and after each contingency. Buses, branches and contingencies are
numbered from zero, and power is in MW.
"""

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
