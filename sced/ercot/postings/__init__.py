"""What ERCOT would post about a simulated market, and when."""
