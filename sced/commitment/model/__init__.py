"""Unit commitment as arrays, and the search for its best schedule. RUC and the DAM share it."""
