"""Cases: one declared schema, and the reading, validating, writing and synthesising that it drives."""
