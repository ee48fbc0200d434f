"""An equal-weighted index with a monthly review, in Polars and NumPy: the yardstick for calc.

Usage: equal_weight.py PRICES_CSV OUT_DIR
"""
import sys
from pathlib import Path

import numpy as np
import polars as pl


def main(prices: Path, out: Path) -> None:
    rows = pl.read_csv(prices, schema={"date": pl.Date, "id": pl.Categorical, "close": pl.Float64})
    days = rows["date"].unique().sort()
    ids = rows["id"].unique()
    day_numbers = days.to_physical().to_numpy()
    row_of_day = np.zeros(day_numbers[-1] + 1, dtype=np.int32)
    row_of_day[day_numbers] = np.arange(len(days))
    close = np.full((len(days), len(ids)), np.nan)
    close[row_of_day[rows["date"].to_physical().to_numpy()], rows["id"].to_physical().to_numpy()] = rows["close"]

    months = days.dt.month().to_numpy()
    reviews = np.unique(np.append(0, np.flatnonzero(months[:-1] != months[1:])))
    levels = np.full(len(days), 1000.0)
    for start, end in zip(reviews, np.append(reviews[1:], len(days) - 1)):
        shares = levels[start] / len(ids) / close[start]
        levels[start + 1 : end + 1] = close[start + 1 : end + 1] @ shares

    pl.DataFrame({"date": days, "series": "wide.PR.USD", "level": levels}).write_csv(out / "levels.csv")
    weights = days.gather(reviews).to_frame().join(ids.to_frame(), how="cross")
    weights.select("date", index=pl.lit("wide"), id="id", weight=1 / len(ids)).write_csv(out / "weights.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
