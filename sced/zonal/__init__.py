"""The Balancing Energy market of 2009. Section numbers here are those of the zonal Protocols."""
