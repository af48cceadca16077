"""`sced check` and `sced test`: find a case's faults, and run it against the answers it states."""
