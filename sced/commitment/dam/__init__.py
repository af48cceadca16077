"""The Day-Ahead Market (4.5.1)."""
