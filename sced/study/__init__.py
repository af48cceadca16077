"""Many runs set side by side: `compare` and `sweep`."""
