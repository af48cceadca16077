"""Parameter groups of RUC and the Day-Ahead Market."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RucRules:
    pass


@dataclass(frozen=True)
class DamRules:
    pass
