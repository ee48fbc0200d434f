"""An equal-weighted index with a monthly review, in pandas and NumPy: the yardstick for calc.

Usage: equal_weight.py PRICES_CSV OUT_DIR
"""
import sys
from pathlib import Path

import numpy as np
import pandas as pd


def main(prices: Path, out: Path) -> None:
    rows = pd.read_csv(prices, dtype={"date": "category", "id": "category", "close": "float64"})
    dates, ids = rows["date"].cat, rows["id"].cat
    close = np.full((len(dates.categories), len(ids.categories)), np.nan)
    close[dates.codes, ids.codes] = rows["close"]
    days = dates.categories.to_numpy().astype("datetime64[D]")

    months = days.astype("datetime64[M]")
    reviews = np.unique(np.append(0, np.flatnonzero(months[:-1] != months[1:])))
    levels = np.full(len(days), 1000.0)
    for start, end in zip(reviews, np.append(reviews[1:], len(days) - 1)):
        shares = levels[start] / close.shape[1] / close[start]
        levels[start + 1 : end + 1] = close[start + 1 : end + 1] @ shares

    pd.DataFrame({"date": days, "series": "wide.PR.USD", "level": levels}).to_csv(out / "levels.csv", index=False)
    weights = {
        "date": np.repeat(dates.categories[reviews], close.shape[1]),
        "index": "wide",
        "id": np.tile(ids.categories, len(reviews)),
        "weight": 1 / close.shape[1],
    }
    pd.DataFrame(weights).to_csv(out / "weights.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
