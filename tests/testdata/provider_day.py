"""A provider's day in Polars: the yardstick for production.

It values yesterday's holdings at today's prices, and writes the price-return levels and the
closing and opening constituents. It checks nothing, applies no action and stores no state.

Usage: provider_day.py YESTERDAYS_OPEN_CSV YESTERDAYS_LEVELS_CSV DATA_DIR OUT_DIR
"""
import sys
from pathlib import Path

import polars as pl

COLUMNS = ["date", "index", "id", "currency", "price", "exchange_rate", "index_shares", "weight", "carried"]


def dollar_rates(fx: Path) -> pl.LazyFrame:
    """Returns the dollars that one unit of each currency buys."""
    quoted = pl.scan_csv(fx).select(currency="quote", exchange_rate=1 / pl.col("rate"))
    return pl.concat([quoted, pl.LazyFrame({"currency": ["USD"], "exchange_rate": [1.0]})])


def price_levels(close: pl.LazyFrame, levels: Path, rates: pl.LazyFrame) -> pl.LazyFrame:
    """Divides each index's market value, in each currency, by the divisor that it opened with."""
    values = close.group_by("index").agg(pl.col("date").first(), pl.col("value").sum())
    parts = pl.col("series").str.split_exact(".", 2).struct.rename_fields(["index", "returns", "currency"])
    return (
        pl.scan_csv(levels, schema_overrides={"next_divisor": pl.Float64})
        .select("series", "next_divisor", parts.struct.unnest())
        .filter(pl.col("returns") == "PR")
        .join(values, on="index")
        .join(rates, on="currency")
        .select("date", "series", level=pl.col("value") / pl.col("exchange_rate") / pl.col("next_divisor"))
    )


def main(holdings: Path, levels: Path, data: Path, out: Path) -> None:
    rates = dollar_rates(data / "fx.csv")
    prices = pl.scan_csv(data / "prices.csv", try_parse_dates=True).rename({"close": "price"})
    close = (
        pl.scan_csv(holdings, schema_overrides={"index_shares": pl.Float64})
        .select("index", "id", "currency", "index_shares")
        .join(prices, on="id", how="left", maintain_order="left")
        .join(rates, on="currency", how="left", maintain_order="left")
        .with_columns(value=pl.col("index_shares") * pl.col("price") * pl.col("exchange_rate"))
        .with_columns(weight=pl.col("value") / pl.col("value").sum().over("index"), carried=False)
        .collect()
    )
    price_levels(close.lazy(), levels, rates).collect().write_csv(out / "levels.csv")
    rows = close.select(COLUMNS)
    rows.write_csv(out / "close.csv")
    rows.with_columns(pl.col("date").dt.add_business_days(1)).write_csv(out / "open.csv")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
