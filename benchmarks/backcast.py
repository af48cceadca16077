"""Years from their real load, wind, sun and gas, set against what ERCOT's market did.

    python benchmarks/backcast.py DATA 2022 2024 [--plot docs/images/backcast.png] [--keep DIR]

DATA holds ERCOT's Native_Load_YEAR.xlsx, wind_YEAR.xlsx and solar_YEAR.xlsx, and the EIA's henry-hub-daily.csv. If it
has hub-lmp-YEAR.csv (time, lmp), the hub average's LMP is scored against too. No power price is an input to a run.
"""

import argparse
import math
import time
from pathlib import Path

import pandas as pd

import sced

FUELS = ("combined_cycle", "other_gas", "coal", "nuclear", "wind", "solar", "hydro")


def real_year(data, year):
    files = {"load": f"Native_Load_{year}.xlsx", "wind": f"wind_{year}.xlsx", "solar": f"solar_{year}.xlsx"}
    return sced.synthesise(like=year, gas=data / "henry-hub-daily.csv", **{k: data / v for k, v in files.items()})


def simulated(data, year, keep):
    """With `keep`, a year that was stopped goes on, and one that is finished is read again."""
    began, where = time.process_time(), {"out": keep / str(year), "format": "parquet", "resume": True} if keep else {}
    result = sced.simulate(real_year(data, year), **where)
    print(f"\n{year}: {time.process_time() - began:,.0f} s of processor time")
    return result.market, result.system.set_index("time").system_lambda


def hub_lmp(data, year):
    if not (path := data / f"hub-lmp-{year}.csv").exists():
        return None
    table = pd.read_csv(path)
    return pd.Series(table.lmp.to_numpy(), pd.to_datetime(table.time, utc=True).dt.tz_convert("America/Chicago"))


def scores(market, ours, real):
    """Each row has our figure, ERCOT's, the miss, and the misses that the floor and the aim allow."""
    value, record = market.value, market.get("ercot", market.value * math.nan)

    def percent(name, floor, aim):
        return name, value[name], record[name], 100 * abs(value[name] / record[name] - 1), floor, aim

    def factor(name, floor, aim):
        ratio = value[name] / record[name]
        return name, value[name], record[name], max(ratio, 1 / ratio) if ratio else math.inf, floor, aim

    rows = [percent("lambda_median", 10, 5), percent("lambda_mean", 20, 10)]
    rows += [percent(name, 35, 15) for name in ("lambda_p10", "lambda_p90")]
    months = market.index[market.index.str.startswith("lambda_median:")]
    rows.append(("monthly medians", math.nan, math.nan, 100 * (value / record - 1)[months].abs().mean(), 15, 6))
    if real is not None:
        hourly = pd.concat([each.tz_convert("UTC").resample("h").mean() for each in (ours, real)], axis=1)
        correlation = hourly.corr("spearman").iloc[0, 1]
        rows.append(("rank correlation", correlation, 1, 1 - correlation, 0.3, 0.1))
    rows += [factor("hours_over_100", 3, 1.5), factor("hours_under_0", math.inf, 1.5)]
    for name in (f"percent:{fuel}" for fuel in FUELS):
        rows.append((name, value[name], record[name], abs(value[name] - record[name]), 4, 2))
    rows += [factor(name, 3, 1.5) for name in ("congestion_rent", "ruc_hours")]
    rows += [
        factor(name, 3 if ours.index[0].year == 2022 else math.inf, 1.5)
        for name in ("rtorpa_by_load", "rtordpa_by_load")
    ]
    table = pd.DataFrame(rows, columns=["figure", "ours", "ercot", "miss", "floor", "aim"]).set_index("figure")
    table["met"] = ["" if math.isnan(row.miss) else verdict(row) for row in table.itertuples()]
    return table


def verdict(row):
    return "aim" if row.miss <= row.aim else "floor" if row.miss <= row.floor else "MISSED"


def plot(years, path):
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(len(years), 2, figsize=(11, 3.4 * len(years)), squeeze=False, layout="constrained")
    for (left, right), (year, prices) in zip(axes, years.items(), strict=True):
        for (name, price), colour in zip(prices.items(), ("#0072b2", "#555555"), strict=True):
            ranked = price.sort_values(ascending=False).to_numpy()
            left.plot(pd.RangeIndex(1, len(ranked) + 1) / 12, ranked, label=name, color=colour)
            right.plot(price.resample("D").median(), label=name, color=colour, linewidth=1)
        left.set_yscale("symlog", linthresh=100, linscale=2)
        left.set_yticks(ticks := [-25, 0, 25, 50, 100, 1000, 5000], [f"{tick:,}" for tick in ticks])
        left.set(title=f"{year}: duration curve", xlabel="Hours at or above", ylabel="$/MWh", ylim=(-45, 7000))
        right.set(title=f"{year}: daily medians", ylabel="$/MWh")
        left.legend(frameon=False)
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("years", type=int, nargs="+")
    parser.add_argument("--plot", type=Path, help="needs matplotlib")
    parser.add_argument("--keep", type=Path, help="a folder for the results")
    given, prices = parser.parse_args(), {}
    pd.set_option("display.float_format", "{:,.2f}".format)
    for year in given.years:
        (market, ours), real = simulated(given.data, year, given.keep), hub_lmp(given.data, year)
        print(market.to_string(na_rep=""), end="\n\n")
        if real is not None:
            print(scores(market, ours, real).to_string(na_rep=""))
            prices[year] = {"System Lambda, simulated": ours, "ERCOT's hub average LMP": real}
    if given.plot:
        plot(prices, given.plot)


if __name__ == "__main__":
    main()
