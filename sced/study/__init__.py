"""Consecutive intervals: the closed loop, and the studies built on it."""
