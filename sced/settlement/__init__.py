"""What is paid for each 15 minutes: Settlement Point Prices (6.6.1), and reserves (6.7.5, or since 2025, 6.7.2)."""
