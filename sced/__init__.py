"""A simulator of ERCOT's real-time market.

    import sced
    result = sced.run(sced.load_case("load-pocket"))
    result.system_lambda, result.buses

Each name of `__init__.pyi` is imported when first used, so that the command line starts at once.
"""

from __future__ import annotations

import importlib.util
import os

import lazy_loader

from sced.version import VERSION as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["__version__"]


def _refuse_if_hidden(library: str) -> None:
    """Our three libraries have common names, and a user's own file of one of them would be found first."""
    spec = importlib.util.find_spec(library)
    ours = os.path.join(os.path.dirname(os.path.dirname(__file__)), library, "__init__.py")  # noqa: PTH118, PTH120
    if spec and spec.origin and os.path.realpath(spec.origin) != os.path.realpath(ours):
        raise ImportError(
            f"{spec.origin} hides the package `{library}` that sced needs; rename it or run from another folder."
        )


for _library in ("network", "curves", "adders"):
    _refuse_if_hidden(_library)
