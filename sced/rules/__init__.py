"""The rulebook: every market number as a cited parameter, in editions and revisions."""
