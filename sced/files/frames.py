"""Columns as a pandas DataFrame. pandas is slow to import, so only this module does."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from sced.arrays import Columns
from sced.clock import CENTRAL


def to_frame(columns: Columns) -> pd.DataFrame:
    """Times are in Central time, and empty text is missing."""
    series: dict[str, Any] = {}
    for name, column in columns.items():
        if column.dtype.kind == "M":
            series[name] = pd.DatetimeIndex(column).tz_localize("UTC").tz_convert(CENTRAL)
        elif column.dtype.kind == "U":
            series[name] = pd.Series(np.where(column == "", None, column.astype(object)))  # type: ignore[call-overload]
        else:
            series[name] = column
    return pd.DataFrame(series)
