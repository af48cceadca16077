"""Cases: one declared schema, and the reading, validating and writing that it drives."""
