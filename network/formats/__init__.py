"""Readers of other tools' grid files."""
