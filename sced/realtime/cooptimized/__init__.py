"""Real-time co-optimization: SCED buys Ancillary Services with energy, against demand curves."""
