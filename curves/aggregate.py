"""Many supply curves as one: the MW they give together at each price."""

from __future__ import annotations

import numpy as np

from curves.curve import Curves, Floats


def aggregate(curves: Curves, low_mw: Floats, high_mw: Floats) -> Curves:
    """Add many supply curves into one, which gives the MW that they offer together at each price.

    Args:
        curves: A rising curve for each resource.
        low_mw: The least that each resource can give.
        high_mw: The most that each resource can give.

    Returns:
        One curve, from the sum of the low limits to the sum of the high ones. If no resource has room to move, the
        one row has no curve.

    Examples:
        >>> import numpy as np
        >>> from curves import Curves, aggregate
        >>> offers = Curves.of([[(0, 30), (50, 30)], [(0, 20), (100, 20)]])
        >>> aggregate(offers, np.zeros(2), np.array([50.0, 100.0])).points(0)
        [(0.0, 20.0), (100.0, 20.0), (100.0, 30.0), (150.0, 30.0)]
    """
    pieces = curves.segments(low_mw, high_mw)
    if not len(pieces.price):
        return Curves.of([None])
    prices, corner = np.unique(np.concatenate([pieces.price, pieces.price + pieces.rise]), return_inverse=True)
    start, end = corner.reshape(2, -1)
    flat = start == end
    flat_mw = np.bincount(start[flat], pieces.width_mw[flat], len(prices))

    # Each sloped piece gives its width to the price gaps it spans, in proportion to their size.
    gaps = end - start
    piece = np.repeat(np.arange(len(start)), gaps)
    gap = np.arange(len(piece)) - np.repeat(np.cumsum(gaps) - gaps - start, gaps)
    share = np.diff(prices)[gap] / (prices[end] - prices[start])[piece]
    sloped_mw = np.bincount(gap + 1, share * pieces.width_mw[piece], len(prices))

    mw = low_mw.sum() + np.cumsum(np.column_stack([sloped_mw, flat_mw]).ravel())
    return Curves(mw[None, :], np.repeat(prices, 2)[None, :])
