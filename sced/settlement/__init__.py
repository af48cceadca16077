"""What is paid for each 15 minutes: Settlement Point Prices (6.6.1) and the imbalance of 6.7.5."""
