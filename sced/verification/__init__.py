"""`sced test`: run cases against the answers they state."""
