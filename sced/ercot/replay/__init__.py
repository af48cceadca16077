"""ERCOT's published SCED runs, read, dispatched again and scored."""
