"""Parameters of what ERCOT posts, and when."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PostingRules:
    pass
