"""Piecewise linear price curves, held many at a time so that every operation covers a whole fleet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Texts = NDArray[np.str_]
Points = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Segments:
    """The straight pieces of some curves, as `Curves.segments` gives them. Each array has an entry for each piece.

    Attributes:
        owner: The row of the curve that the piece belongs to.
        width_mw: The piece's width.
        price: The price at its left end.
        rise: How far the price climbs from its left end to its right.

    Examples:
        >>> import numpy as np
        >>> from curves import Curves
        >>> pieces = Curves.of([[(0, 30), (200, 50)]]).segments(np.array([50.0]), np.array([150.0]))
        >>> pieces.width_mw.tolist(), pieces.price.tolist(), pieces.rise.tolist()
        ([100.0], [35.0], [10.0])
    """

    owner: Indices
    width_mw: Floats
    price: Floats
    rise: Floats


@dataclass(frozen=True, eq=False)
class Curves:
    """The price curves of many resources, with one curve in each row.

    A curve is a list of (MW, $/MWh) points joined by straight lines, and is flat beyond both ends. Two points at one
    MW make a step. Build curves with `Curves.of`, count them with `len`, and pick rows with a slice, a mask or an array
    of indices. Unless a method says otherwise, each array that it takes or returns has one entry for each curve.

    Attributes:
        mw: The MW of each point. A curve with fewer points than the others repeats one. A row of NaN that has a price
            is flat over a range that is not yet known, which `spanning` supplies.
        price: The price of each point. A row of NaN means that the resource has no curve.

    Examples:
        One offer rises from $30 to $50 over 200 MW, and another is flat at $20.

        >>> import numpy as np
        >>> from curves import Curves
        >>> offers = Curves.of([[(0, 30), (200, 50)], [(0, 20), (100, 20)]])
        >>> offers.price_at(np.array([100.0, 100.0])).tolist()
        [40.0, 20.0]
        >>> offers.area(np.zeros(2), np.array([100.0, 100.0])).tolist()  # 100 MW at a mean of $35, and at $20
        [3500.0, 2000.0]
        >>> offers.within(0, 45).points(0)
        [(0.0, 30.0), (150.0, 45.0), (200.0, 45.0)]
    """

    mw: Floats
    price: Floats

    @classmethod
    def of(cls, curves: Sequence[Points | float | None]) -> Curves:
        """Build curves from plain Python values.

        Args:
            curves: For each row, a list of (MW, price) points, or one price for a flat curve, or None for no curve.

        Returns:
            The curves, in that order.
        """
        width = max([2, *(len(curve) for curve in curves if isinstance(curve, Sequence))])
        points = np.full((len(curves), width, 2), np.nan)
        for row, curve in enumerate(curves):
            if isinstance(curve, Sequence):
                points[row] = [*curve, *[curve[-1]] * (width - len(curve))]
            elif curve is not None:
                points[row, :, 1] = curve
        return cls(points[:, :, 0].copy(), points[:, :, 1].copy())

    @classmethod
    def through(cls, *parts: Curves | tuple[Floats, Floats | float]) -> Curves:
        """Join curves and single points from left to right, row by row.

        Args:
            *parts: Each is either curves, or a pair of (MW, price) that adds one point to every row.

        Returns:
            The joined curves.
        """
        widths = [part.mw.shape[1] if isinstance(part, Curves) else 1 for part in parts]
        shape = (len(parts[0] if isinstance(parts[0], Curves) else parts[0][0]), sum(widths))
        mw, price, start = np.empty(shape), np.empty(shape), 0
        for part, width in zip(parts, widths, strict=True):
            if isinstance(part, Curves):
                mw[:, start : start + width], price[:, start : start + width] = part.mw, part.price
            else:
                mw[:, start], price[:, start] = part
            start += width
        return cls(mw, price)

    @classmethod
    def stack(cls, parts: Sequence[Curves]) -> Curves:
        """Put several sets of curves into one.

        Args:
            parts: The sets, of which there must be at least one.

        Returns:
            The rows of all the sets, in order.
        """
        width = max(part.mw.shape[1] for part in parts)
        wide = [part if part.mw.shape[1] == width else part._widened(width) for part in parts if len(part)] or parts[:1]
        return cls(np.concatenate([part.mw for part in wide]), np.concatenate([part.price for part in wide]))

    def __len__(self) -> int:
        return len(self.mw)

    def __getitem__(self, rows: Flags | Indices | slice) -> Curves:
        chosen = np.arange(len(self.mw))[rows]
        return Curves(self.mw.take(chosen, axis=0), self.price.take(chosen, axis=0))

    @property
    def present(self) -> Flags:
        """Which rows have a curve."""
        return ~np.isnan(self.price[..., 0])

    @property
    def corners(self) -> Flags:
        """Which entries of `mw` and `price` are points in their own right, and not repeats or blanks."""
        corners = ~np.isnan(self.mw)
        corners[:, 1:] &= (self.mw[:, 1:] != self.mw[:, :-1]) | (self.price[:, 1:] != self.price[:, :-1])
        return corners

    def points(self, row: int) -> list[tuple[float, float]]:
        """List the points of one curve.

        Args:
            row: The curve's row.

        Returns:
            Its (MW, price) points without repeats. The list is empty if the row has no curve, or no range yet.
        """
        if np.isnan(self.mw[row, 0]):
            return []
        return list(dict.fromkeys(zip(self.mw[row].tolist(), self.price[row].tolist(), strict=True)))

    def with_rows(self, rows: Flags | Indices, others: Curves) -> Curves:
        """Replace some of the curves.

        Args:
            rows: The rows to replace, as a mask or as indices.
            others: A new curve for each of those rows.

        Returns:
            All the curves, with those replaced. The originals are not changed.
        """
        if not len(others):
            return self
        width = max(self.mw.shape[1], others.mw.shape[1])
        result, others = self._widened(width), others._widened(width)
        result.mw[rows], result.price[rows] = others.mw, others.price
        return result

    def spanning(self, low_mw: Floats, high_mw: Floats) -> Curves:
        """Give a range of MW to each curve that is so far only a price.

        Args:
            low_mw: Where each such curve is to begin.
            high_mw: Where it is to end.

        Returns:
            All the curves. Those that already had a range keep it.
        """
        bare = np.isnan(self.mw[:, 0]) & self.present
        if not bare.any():
            return self
        mw = self.mw.copy()
        mw[bare] = high_mw[bare, None]
        mw[bare, 0] = low_mw[bare]
        return Curves(mw, self.price)

    def mirrored(self) -> Curves:
        """Turn bids to consume into offers to inject, or the reverse.

        Returns:
            The curves with the sign of every MW changed.
        """
        return Curves(-self.mw[:, ::-1], self.price[:, ::-1])

    def price_at(self, mw: Floats, side: Literal["left", "right"] = "right") -> Floats:
        """Read each curve's price at an output.

        Args:
            mw: One output for each curve, or a row of several for each.
            side: Which price to take at a step: the one to its "left" or to its "right".

        Returns:
            The prices, in the shape of `mw`.
        """
        return _interpolate(self.mw, self.price, mw, side)

    def mw_at(self, price: Floats, side: Literal["left", "right"] = "right") -> Floats:
        """Find the output at which each rising curve reaches a price.

        Args:
            price: One price for each curve, or a row of several for each.
            side: Which end to take of a piece that is flat at that price: the "left" or the "right".

        Returns:
            The outputs, in the shape of `price`.
        """
        return _interpolate(self.price, self.mw, price, side)

    def at_least(self, floor: Floats) -> Curves:
        """Raise each rising curve to a floor.

        Args:
            floor: The lowest price that each curve may have.

        Returns:
            Curves that are flat at the floor up to the exact MW where they crossed it.
        """
        (rows,) = (self.price[:, 0] < floor).nonzero()
        if not len(rows):
            return self
        low, floor = self[rows], floor[rows]
        mw = np.where(low.price < floor[:, None], low.mw_at(floor, "left")[:, None], low.mw)
        raised = Curves(mw, np.maximum(low.price, floor[:, None]))
        return self.with_rows(rows, Curves.through((low.mw[:, 0], floor), raised))

    def at_most(self, cap: Floats) -> Curves:
        """Lower each rising curve to a cap.

        Args:
            cap: The highest price that each curve may have.

        Returns:
            Curves that are flat at the cap from the exact MW where they crossed it.
        """
        return self._turned().at_least(-cap)._turned() if np.count_nonzero(self.price[:, -1] > cap) else self

    def within(self, floor: float, cap: float) -> Curves:
        """Keep all the rising curves within one range of prices.

        Args:
            floor: The lowest price that any curve may have.
            cap: The highest price that any curve may have.

        Returns:
            The curves, raised to the floor and lowered to the cap.
        """
        return self.at_least(np.full(len(self), float(floor))).at_most(np.full(len(self), float(cap)))

    def under(self, caps: Curves) -> Curves:
        """Lower each rising curve to a cap that is itself a rising curve.

        Args:
            caps: A cap for each curve.

        Returns:
            The lower of each curve and its cap, over the curve's own range, with a point wherever the two cross.
        """
        corners = np.sort(np.hstack([self.mw, np.clip(caps.mw, self.mw[:, :1], self.mw[:, -1:])]), axis=1)
        mw = np.repeat(corners, 2, axis=1)
        own, cap = (
            np.stack([curve.price_at(corners, "left"), curve.price_at(corners)], axis=2).reshape(mw.shape)
            for curve in (self, caps)
        )
        # A corner that occurs twice would go back down its own step.
        own, cap = np.maximum.accumulate(own, axis=1), np.maximum.accumulate(cap, axis=1)
        gap, lower = own - cap, np.minimum(own, cap)
        crosses = (gap[:, :-1] * gap[:, 1:] < 0) & (np.diff(mw) > 0)
        share = np.divide(gap[:, :-1], -np.diff(gap), out=np.zeros(crosses.shape), where=crosses)
        crossing_mw = mw[:, :-1] + share * np.diff(mw)
        crossing_price = np.where(crosses, own[:, :-1] + share * np.diff(own), lower[:, :-1])
        return Curves(np.sort(np.hstack([mw, crossing_mw])), np.sort(np.hstack([lower, crossing_price])))

    def between(self, low_mw: Floats, high_mw: Floats) -> Curves:
        """Cut or extend each curve to a range of MW.

        Args:
            low_mw: Where each curve is to begin.
            high_mw: Where it is to end.

        Returns:
            The curves over those ranges. An extension is flat.
        """
        first, last = self.price_at(low_mw), self.price_at(high_mw, "left")
        last = np.where(high_mw > low_mw, last, first)
        before, after = self.mw <= low_mw[:, None], self.mw >= high_mw[:, None]
        price = np.where(before, first[:, None], np.where(after, last[:, None], self.price))
        inside = Curves(np.clip(self.mw, low_mw[:, None], high_mw[:, None]), price)
        return Curves.through((low_mw, first), inside, (high_mw, last))

    def segments(self, low_mw: Floats, high_mw: Floats) -> Segments:
        """Split the curves into straight pieces.

        Args:
            low_mw: Where each curve's first piece is to begin.
            high_mw: Where its last piece is to end.

        Returns:
            The pieces that have any width, curve by curve and from left to right.
        """
        whole = Curves.through(
            (np.minimum(low_mw, self.mw[:, 0]), self.price[:, 0]),
            self,
            (np.maximum(high_mw, self.mw[:, -1]), self.price[:, -1]),
        )
        mw, price = whole.mw.ravel(), whole.price.ravel()
        cut = np.minimum(np.maximum(whole.mw, low_mw[:, None]), high_mw[:, None])
        inside = np.zeros(cut.shape, dtype=bool)
        np.greater(cut[:, 1:], cut[:, :-1], out=inside[:, :-1])
        left, cut_mw = np.flatnonzero(inside), cut.ravel()
        slope = (price[left + 1] - price[left]) / (mw[left + 1] - mw[left])
        width_mw = cut_mw[left + 1] - cut_mw[left]
        start = price[left] + slope * (cut_mw[left] - mw[left])
        return Segments(left // cut.shape[1], width_mw, start, slope * width_mw)

    def area(self, low_mw: Floats, high_mw: Floats) -> Floats:
        """Find the area under each curve between two outputs, which is the offered cost of that energy.

        Args:
            low_mw: The lower output.
            high_mw: The higher output.

        Returns:
            The areas, in $ an hour. An area is zero if the row has no curve, or if `high_mw` is not the higher.
        """
        area = self.area_to(high_mw) - self.area_to(low_mw)
        return np.where((high_mw > low_mw) & ~np.isnan(self.mw[..., 0] + area), area, 0.0)

    def area_to(self, mw: Floats) -> Floats:
        """Find the area under each curve from 0 MW to an output.

        Args:
            mw: An output for each curve. There may be a row of them for each of many intervals.

        Returns:
            The areas, in $ an hour and in the shape of `mw`. Below 0 MW, the area under a positive price is negative.
        """
        points, price = np.nan_to_num(self.mw), self.price

        def from_first_point(at_mw: Floats | float) -> Floats:
            area: Floats = np.minimum(at_mw - points[..., 0], 0) * price[..., 0]
            for left in range(points.shape[-1] - 1):
                width_mw, rise = points[..., left + 1] - points[..., left], price[..., left + 1] - price[..., left]
                slope = np.divide(rise, width_mw, out=np.zeros(rise.shape), where=width_mw > 0)
                taken_mw = np.minimum(np.maximum(at_mw - points[..., left], 0), width_mw)
                area = area + taken_mw * (price[..., left] + slope / 2 * taken_mw)
            beyond: Floats = np.maximum(at_mw - points[..., -1], 0) * price[..., -1]
            return area + beyond

        return from_first_point(mw) - from_first_point(0.0)

    def _turned(self) -> Curves:
        return Curves(-self.mw[:, ::-1], -self.price[:, ::-1])

    def _widened(self, width: int) -> Curves:
        columns = np.minimum(np.arange(width), self.mw.shape[1] - 1)
        return Curves(self.mw.take(columns, axis=1), self.price.take(columns, axis=1))


def _interpolate(x: Floats, y: Floats, at: Floats, side: Literal["left", "right"]) -> Floats:
    """Row-wise linear interpolation in rising `x`, flat beyond the ends."""
    wanted = at[:, None] if at.ndim == 1 else at
    passed = np.less if side == "left" else np.less_equal
    count = passed(x[:, None, :], wanted[:, :, None]).sum(axis=2)
    row_start = x.shape[1] * np.arange(len(x))[:, None]
    left, right = row_start + np.maximum(count - 1, 0), row_start + np.minimum(count, x.shape[1] - 1)
    x_left, y_left, y_right = x.take(left), y.take(left), y.take(right)
    span = x.take(right) - x_left
    share = np.divide(wanted - x_left, span, out=np.zeros(span.shape), where=span > 0)
    # Landing on a point returns that point to the last bit, so that equal prices stay equal.
    result: Floats = np.where(share >= 1, y_right, y_left + share * (y_right - y_left)).reshape(at.shape)
    return result
