"""Cases made like one of ERCOT's years: its fleet, bottlenecks and weather."""
