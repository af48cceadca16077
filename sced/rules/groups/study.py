"""Parameters of the measures that a comparison reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StudyRules:
    pass
