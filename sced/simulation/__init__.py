"""The closed loop of SCED runs, and the operators that act on it."""
