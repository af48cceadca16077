"""What belongs to the ORDC market alone, in which reserves are responsibilities held back from SCED."""
