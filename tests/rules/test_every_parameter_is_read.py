"""A parameter that nothing reads is a rule that a user can change to no effect."""

import importlib
import sys
from pathlib import Path

from sced.rules.catalogue import catalogue
from sced.rules.rulebook import groups


def test_every_parameter_is_read_by_the_market(monkeypatch, tmp_path):
    """Each module in `exercises/` runs one part of the market, while reads from outside the rulebook are noted."""
    read = set()
    for group, kind in groups().items():

        def noting(self, name, group=group):
            caller = sys._getframe(1).f_globals["__name__"]
            if caller.split(".")[0] in ("sced", "curves", "adders") and not caller.startswith(
                ("sced.rules", "sced.views")
            ):
                read.add(f"{group}.{name}")
            return object.__getattribute__(self, name)

        monkeypatch.setattr(kind, "__getattribute__", noting)
    for path in sorted((Path(__file__).parent / "exercises").glob("*.py")):
        importlib.import_module(f"tests.rules.exercises.{path.stem}").exercise(tmp_path / path.stem)

    declared = {".".join(key.split(".")[:2]) for key in catalogue()}
    assert declared - read == set()
