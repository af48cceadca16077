"""One real-time interval: limits, the competitiveness test, the two steps, and the pricing run."""
