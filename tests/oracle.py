"""An independent model of the grid and the dispatch: dense algebra, a fresh inverse for each outage, and Clarabel.

It shares nothing with the product but the curves and limits that it is given.
"""

import cvxpy
import numpy as np


def all_constraints(case):
    """For the base case and each contingency: names, shift factors by bus, shifter flows, limits and caps."""
    buses, lines = list(case.buses.bus), case.branches
    incidence = np.zeros((len(lines), len(buses)))
    for row, (start, end) in enumerate(zip(lines.from_bus, lines.to_bus, strict=True)):
        incidence[row, buses.index(start)], incidence[row, buses.index(end)] = 1, -1
    weights = case.buses.load_mw.clip(0) if (case.buses.load_mw > 0).any() else np.ones(len(buses))
    kv = (np.abs(incidence) * case.buses.kv).max(axis=1)
    emergency = np.where(np.isnan(lines.emergency_limit_mw), lines.limit_mw, lines.emergency_limit_mw)
    for name in ["", *np.unique(case.contingencies.contingency)]:
        closed = lines.in_service & ~np.isin(
            lines.branch, case.contingencies.branch[case.contingencies.contingency == name]
        )
        by_angle = incidence * (closed / (lines.x_pu * lines.tap))[:, None]
        matrix = (incidence.T @ by_angle)[1:, 1:]
        if np.linalg.slogdet(matrix)[0] == 0 or np.abs(inverse := np.linalg.inv(matrix)).max() > 1e9:
            continue
        factors = np.column_stack([np.zeros(len(lines)), by_angle[:, 1:] @ inverse])
        forced = -(closed / (lines.x_pu * lines.tap)) * np.radians(lines.shift_deg) * case.base_mva
        offset = forced - factors @ (incidence.T @ forced)
        factors -= (factors @ weights / weights.sum())[:, None]
        limit = emergency if name else lines.limit_mw
        cap = np.where(kv > 200, 4500, np.where(kv >= 100, 3500, 2800)) if name else np.full(len(lines), 9251)
        kept = closed & ~np.isnan(limit)
        names = np.array([f"{line}/{name}" if name else line for line in lines.branch])[kept]
        for sign in (1, -1):
            yield names, sign * factors[kept], sign * offset[kept], limit[kept], cap[kept], sign
        for interface in np.unique(case.interfaces.interface) if not name else ():
            rows = case.interfaces.interface == interface
            members = [list(lines.branch).index(line) for line in case.interfaces.branch[rows]]
            weight, most = case.interfaces.weight[rows][None, :], np.nanmax(case.interfaces.limit_mw[rows])
            yield (
                np.array([interface]),
                weight @ factors[members],
                weight @ offset[members],
                np.array([most]),
                np.array([9251]),
                1,
            )


def unit_buses(case):
    """A column of bus shares for each generator and load resource, and an empty one for the virtual offer."""
    buses = case.buses
    columns = [1.0 * (buses.bus == bus) for bus in case.resources.bus]
    for zone, bus in zip(case.load_resources.zone, case.load_resources.bus, strict=True):
        inside = (buses.zone == zone) | (buses.bus == bus)
        share = buses.load_mw.clip(0) * inside if (buses.load_mw[inside] > 0).any() else 1.0 * inside
        columns.append(share / share.sum())
    return np.column_stack([*columns, np.zeros(len(buses))])


def enumerated(case, keep=lambda names, shift, room: np.ones(len(names), dtype=bool), with_overloads=False):
    """Every constraint (or those kept) as `shift @ output <= room`, with its name and cap; and its shared overload."""
    spread, parts = unit_buses(case), []
    for names, factors, offset, limit, cap, sign in all_constraints(case):
        shift, room = factors @ spread, limit - offset + factors @ case.buses.load_mw
        kept = keep(names, shift, room)
        overload = np.array([f"{sign} {''.join(name.partition('/')[:2])}" for name in names], dtype=str)
        parts.append((names[kept], shift[kept], room[kept], cap[kept].astype(float), overload[kept]))
    return [np.concatenate(part) for part in zip(*parts, strict=True)][: 4 + with_overloads]


def least_cost(supply, shift, room, cap, overload, output_mw=None):
    """Offers and penalties, with each overload paid once for its worst constraint; at the best or a given output."""
    output, cost = offered(supply)
    widths = np.diff(np.minimum(supply.penalty.under_mw, 1e5), prepend=0)
    short, over = cvxpy.Variable(len(widths), bounds=[0 * widths, widths]), cvxpy.Variable(nonneg=True)
    cost += supply.penalty.under_price @ short - supply.penalty.over_price * over
    for rows in (overload == each for each in np.unique(overload)):
        cost += cap[rows][0] * cvxpy.pos(cvxpy.max(shift[rows] @ output - room[rows]))
    limits = [cvxpy.sum(output) + cvxpy.sum(short) - over == supply.demand_mw]
    limits += [] if output_mw is None else [cvxpy.abs(output - output_mw) <= 1e-7]
    return cvxpy.Problem(cvxpy.Minimize(cost), limits).solve("CLARABEL", tol_gap_rel=1e-10, tol_feas=1e-10)


def offered(supply):
    """Each unit's output and their cost above the low limits, from the curves' points alone."""
    cost, outputs = 0, []
    for row, (low, high) in enumerate(zip(supply.low_mw, supply.high_mw, strict=True)):
        if high <= low:
            outputs.append(cvxpy.Constant(low))
            continue
        mw, price = np.array(supply.curves.points(row)).T
        mw, price = np.r_[min(low, mw[0]), mw, max(high, mw[-1])], np.r_[price[0], price, price[-1]]
        left, right = mw[:-1].clip(low, high), mw[1:].clip(low, high)
        on = right > left
        slope = np.diff(price)[on] / np.diff(mw)[on]
        filled = cvxpy.Variable(on.sum(), bounds=[0 * slope, (right - left)[on]])
        cost += (price[:-1][on] + slope * (left - mw[:-1])[on]) @ filled + (slope / 2) @ cvxpy.square(filled)
        outputs.append(low + cvxpy.sum(filled))
    return cvxpy.hstack(outputs), cost


def clarabel_lambda(supply, shift, room):
    """System Lambda with no violation and a shortage of at most 30 MW."""
    output, cost = offered(supply)
    short = cvxpy.Variable(4, bounds=[np.zeros(4), np.array([5, 5, 10, 10])])
    cost += np.array([250, 300, 400, 500]) @ short
    balance = cvxpy.sum(output) + cvxpy.sum(short) == supply.demand_mw
    cvxpy.Problem(cvxpy.Minimize(cost), [balance, *([shift @ output <= room] if len(room) else [])]).solve("CLARABEL")
    return -float(balance.dual_value)
