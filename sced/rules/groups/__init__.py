"""The types of the parameters, group by group. Their values and sources are in `parameters/GROUP.toml`."""
