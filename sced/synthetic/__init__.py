"""Cases made up, in whole or in part: a market for an imported grid, and synthetic grids."""
