"""The guard round a user's own stage, which turns its errors and unusable answers into bad input."""

from __future__ import annotations

import math
import numbers
import traceback
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

import curves
from adders import ReserveAdders
from curves import Curves, OfferRules, Offers, ProxyCurves
from sced.arrays import Floats
from sced.case.model import Case
from sced.errors import InputError
from sced.realtime.two_step import Inputs, TwoStep

# A curve or limit may be out of order by this much, as arithmetic leaves it.
ROUNDING = 1e-7


def user_error(error: BaseException) -> str:
    """An error in a user's code, with the last line of theirs that it passed through."""
    ours = Path(__file__).parent.parent
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [frame for frame in frames if not Path(frame.filename).is_relative_to(ours)]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{type(error).__name__}: {error}" + (f" ({own[-1].filename}, line {own[-1].lineno})." if own else ".")


def checked_call(name: str, stage: Callable[..., Any], *arguments: Any) -> Any:
    """Call a user's function, and refuse an answer that the rest of the market could not use."""
    lead = f"the stage {name} ({getattr(stage, '__name__', 'your function')})"
    try:
        answer = stage(*map(_own_copy, arguments))
    except Exception as error:
        raise InputError(f"{lead} raised {user_error(error)}") from error
    try:
        return _CHECKS[name](answer, *arguments)
    except _UnusableError as fault:
        raise InputError(f"{lead} must return {fault}.") from None


def _own_copy(argument: Any) -> Any:
    """Curves and limits are reused from run to run, so a stage that changes them in place must not have ours."""
    if isinstance(argument, TwoStep):
        return replace(argument, inputs=_own_copy(argument.inputs))
    if isinstance(argument, Curves | Offers | Inputs):
        return replace(argument, **{field.name: _own_copy(getattr(argument, field.name)) for field in fields(argument)})
    return argument.copy() if isinstance(argument, np.ndarray) else argument


class _UnusableError(Exception):
    """What a stage should have returned, and did not."""


def _of_type(answer: object, kind: type) -> None:
    if not isinstance(answer, kind):
        raise _UnusableError(f"{kind.__name__}, not {type(answer).__name__}")


def _numbers(answer: object, count: int, what: str) -> Floats:
    try:
        values = np.array(answer, dtype=np.float64)
    except (TypeError, ValueError):
        raise _UnusableError(f"{what}, as an array, not {type(answer).__name__}") from None
    if values.shape != (count,):
        raise _UnusableError(f"{what}: an array of shape ({count},), not {values.shape}")
    if not np.isfinite(values).all():
        raise _UnusableError(f"{what}, but number {np.isfinite(values).argmin()} is not finite")
    return values


def _rising(answer: Curves, usual: Curves) -> Curves:
    """A row may be blank only where ERCOT's own is, as for an off-line unit with no offer."""
    _of_type(answer, Curves)
    count, shapes = len(usual), (np.shape(answer.mw), np.shape(answer.price))
    if shapes[0] != shapes[1] or len(shapes[0]) != 2 or shapes[0][0] != count:
        raise _UnusableError(f"{count} curves, one a row, not MW of shape {shapes[0]} and prices of shape {shapes[1]}")
    points = np.array([answer.mw, answer.price], dtype=np.float64)
    if not (sound := np.isfinite(points).all(axis=(0, 2)) | ~np.isfinite(usual.mw + usual.price).all(axis=1)).all():
        raise _UnusableError(f"finite curves, but that in row {sound.argmin()} is not")
    if (falls := (np.diff(points) < -ROUNDING).any(axis=(0, 2))).any():
        raise _UnusableError(f"curves that never fall in MW or price, but that in row {falls.argmax()} does")
    return Curves(*points)


def _proxy_curves(answer: ProxyCurves, offers: Offers, rules: OfferRules) -> ProxyCurves:
    _of_type(answer, ProxyCurves)
    proxy = _numbers(answer.proxy, len(offers.hsl), "`proxy` for each generator").astype(bool)
    table = _numbers(answer.table, len(offers.hsl), "`table` for each generator").astype(np.intp)
    return ProxyCurves(_rising(answer.curves, curves.proxy_offers(offers, rules).curves), proxy, table)


def _pricing_inputs(answer: Inputs | None, case: Case, run: TwoStep, *_: Any) -> Inputs | None:
    if answer is None:
        return None
    usual = run.inputs
    _of_type(answer, type(usual))
    _of_type(answer.bids, Curves)
    offers, virtual = (
        _rising(answer.offers, usual.offers),
        _rising(answer.load_resource_offer, usual.load_resource_offer),
    )
    if len(answer.bids) != len(usual.bids):
        raise _UnusableError(f"a bid for each of the {len(usual.bids)} Load Resources, not {len(answer.bids)}")
    _numbers([answer.gtbd_mw, answer.fixed_load_mw], 2, "a number for `gtbd_mw` and for `fixed_load_mw`")
    lsl = _numbers(answer.lsl, len(usual.lsl), "`lsl` for each generator")
    ldl, hdl = (_numbers(getattr(answer, key), len(usual.ldl), f"`{key}` for each resource") for key in ("ldl", "hdl"))
    if (crossed := ldl > hdl + ROUNDING).any():
        name = np.append(case.resources.resource, case.load_resources.resource)[crossed.argmax()]
        raise _UnusableError(f"no LDL above its HDL, but that of {name} is")
    return replace(answer, offers=offers, load_resource_offer=virtual, lsl=lsl, ldl=ldl, hdl=hdl)


def _ordc(answer: ReserveAdders, *_: Any) -> ReserveAdders:
    _of_type(answer, ReserveAdders)
    if not all(isinstance(adder, numbers.Real) and math.isfinite(adder) for adder in vars(answer).values()):
        raise _UnusableError(f"a finite number for each adder, not {answer}")
    return ReserveAdders(float(answer.rtorpa), float(answer.rtoffpa))


_CHECKS: dict[str, Callable[..., Any]] = {
    "proxy_curves": _proxy_curves,
    "mitigation": lambda answer, offers, *_: _rising(answer, offers),
    "pricing_inputs": _pricing_inputs,
    "ordc": _ordc,
    "bus_rtordpa": lambda answer, interval: _numbers(answer, len(interval.case.buses), "a price for each bus"),
    "payments": lambda answer, interval: _numbers(answer, len(interval.base_point), "$/h for each resource"),
}
