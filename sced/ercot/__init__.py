"""ERCOT's published files: their layouts, reading them, and replaying the SCED runs that they disclose."""
