"""The lab: a case to change in the browser."""
