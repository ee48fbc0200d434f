#!/usr/bin/env python3
"""Check delivered index files, and calculate every level in them again.

    python3 recompute.py FOLDER

FOLDER holds revisions at any depth, each a folder with a manifest.json. The newest revision of
each day counts. Every file is checked against its manifest. Then each series' level is worked out
from the previous day's files and today's prices, dividends and rates, and compared with the
published one. The published return is never used. subscribers.md explains each formula.

The exit status is 0 if everything agrees, and 1 if anything differs or nothing could be checked.
It needs Python 3.9 or later, and nothing else.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import hashlib
import io
import json
import math
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Callable

# Sums in another order differ in their last digits. This is a millionth of a basis point.
TOLERANCE = 1e-10

Row = dict[str, str]


class Mismatch(Exception):
    """Something in the files does not add up."""


class NoPreviousDay(Exception):
    """A level starts today, or builds on a day that is not among the files."""


def number(row: Row, column: str) -> float:
    """Read a figure. An empty cell is zero."""
    return float(row[column] or 0)


def expect(what: str, published: float, calculated: float) -> None:
    if not math.isclose(published, calculated, rel_tol=TOLERANCE):
        raise Mismatch(f"{what} is {published!r}, but works out as {calculated!r}")


@dataclass
class File:
    """A file that a manifest lists."""

    path: Path
    table: str  # such as close.csv, also for a compressed part of it
    sha256: str

    @staticmethod
    def listed(folder: Path, entry: dict[str, str]) -> File:
        # A file in parts has a path from the day's folder, since it may be an earlier revision's.
        path = folder.parent / entry["path"] if "path" in entry else folder / entry["name"]
        return File(path, entry.get("file", entry["name"]), entry["sha256"])

    def read(self) -> bytes:
        stored = self.path.read_bytes()
        if hashlib.sha256(stored).hexdigest() != self.sha256:
            raise Mismatch(f"{self.path.name} does not have the SHA-256 that the manifest gives")
        return gzip.decompress(stored) if self.path.suffix == ".gz" else stored


@dataclass
class Revision:
    """One folder, as its manifest describes it."""

    folder: Path
    rulebook: str
    day: str
    revision: int
    files: list[File]

    @staticmethod
    def at(manifest_path: Path) -> Revision:
        folder = manifest_path.absolute().parent
        manifest = json.loads(manifest_path.read_bytes())
        files = [File.listed(folder, entry) for entry in manifest["files"] or []]
        return Revision(folder, manifest["rulebook"], manifest["date"], manifest["revision"], files)

    def is_history(self) -> bool:
        return any(file.table == "history.csv" for file in self.files)

    def tables(self) -> dict[str, list[Row]]:
        """Check every file's hash, and return the rows of the CSV files by name."""
        tables: dict[str, list[Row]] = defaultdict(list)
        for file in self.files:
            content = file.read()
            if file.table.endswith(".csv"):
                tables[file.table] += csv.DictReader(io.StringIO(content.decode("utf-8"), newline=""))
        return tables


@dataclass
class IndexDay:
    """One index's rows of one day, by file."""

    day: str
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))

    def only(self, name: str) -> Row:
        if len(self.rows[name]) != 1:
            raise Mismatch(f"{name} has {len(self.rows[name])} rows for the index, and should have one")
        return self.rows[name][0]

    def by(self, column: str, name: str) -> dict[str, Row]:
        return {row[column]: row for row in self.rows[name]}

    def rebased_to(self) -> float | None:
        for notice in self.rows["notices.csv"]:
            if notice["kind"] == "rebase" and notice["status"] == "effective" and notice["effective"] == self.day:
                return float(notice["new"])
        return None


@dataclass
class Series:
    """One series on one day, with what is known of the day before."""

    row: Row  # of series.csv
    published: Row  # of levels.csv
    today: IndexDay
    last_seen: IndexDay | None
    levels: dict[tuple[str, str], float]  # by series and date

    def previous_level(self) -> float:
        level = self.levels.get((self.row["series"], self.row["previous_date"]))
        if level is None:
            raise NoPreviousDay
        return level

    def previous_day(self) -> IndexDay:
        if self.last_seen is None or self.last_seen.day != self.row["previous_date"]:
            raise NoPreviousDay
        return self.last_seen

    def days(self) -> int:
        return (date.fromisoformat(self.row["date"]) - date.fromisoformat(self.row["previous_date"])).days

    def currency_move(self) -> float:
        return number(self.row, "exchange_rate") / number(self.row, "previous_exchange_rate")


# Indexes that hold securities


def check_divisor(s: Series) -> None:
    """The level is the market value over the divisor, and the market value is that of close.csv."""
    market_value = number(s.published, "market_value")
    expect("the level", number(s.published, "full_level"), market_value / number(s.published, "divisor"))
    if number(s.row, "exchange_rate") == 1:
        values = (
            number(c, "price") * number(c, "exchange_rate") * number(c, "index_shares")
            for c in s.today.rows["close.csv"]
        )
        expect("the market value", market_value, math.fsum(values))


def holdings(s: Series) -> float:
    level = s.previous_level()
    previous = s.previous_day()
    # A name that joined at the last close is only in open.csv.
    last_closes = previous.by("id", "open.csv") | previous.by("id", "close.csv")
    adjustments = s.today.by("id", "adjustments.csv")
    paid_column = {"GR": "dividend", "TR": "dividend", "NR": "net_dividend"}.get(s.row["return_type"])
    is_local = s.row["currency"] == "LOCAL"
    at_open = s.row["reinvest"] == "open"
    opening = closing = 0.0
    for held in s.today.rows["close.csv"]:
        adjusted = adjustments.get(held["id"])
        if adjusted:
            open_price = number(adjusted, "open_price")
            open_rate = number(adjusted, "open_exchange_rate")
        else:
            open_price = number(last_closes[held["id"]], "price")
            open_rate = number(last_closes[held["id"]], "exchange_rate")
        shares = number(held, "index_shares")
        price = number(held, "price")
        rate = open_rate if is_local else number(held, "exchange_rate")
        if is_local and adjusted:
            price *= number(adjusted, "local_factor")
        dividend = number(adjusted, paid_column) if adjusted and paid_column else 0.0
        opening += shares * open_rate * (open_price - dividend if at_open else open_price)
        closing += shares * rate * (price if at_open else price + dividend)
    return level * (1 + number(s.row, "delisting_return")) * closing / opening * s.currency_move()


# Indexes that follow another, or a cash rate


def underlying_growth(s: Series) -> float:
    overlay = s.today.only("overlays.csv")
    return number(overlay, "underlying_now") / number(overlay, "underlying_before")


def cash_growth(s: Series, leg: str) -> float:
    runs = [row for row in s.today.rows["interest.csv"] if row["leg"] == leg]
    if not runs:
        raise Mismatch(f"interest.csv has no {leg} rate for the index")
    growth = 1.0
    for run in runs:
        daily = (number(run, "rate") / 100 + number(run, "spread")) / number(run, "basis")
        before = number(run, "days_before")
        growth *= (1 + daily * (before + number(run, "days"))) / (1 + daily * before)
    return growth


def cash(s: Series) -> float:
    return s.previous_level() * cash_growth(s, "lend")


def excess_return(s: Series) -> float:
    return s.previous_level() * (1 + underlying_growth(s) - cash_growth(s, "borrow"))


def leveraged(s: Series) -> float:
    level = s.previous_level()
    exposure = number(s.today.only("overlays.csv"), "exposure")
    return level * (1 + exposure * (underlying_growth(s) - 1) - (exposure - 1) * (cash_growth(s, "borrow") - 1))


def target_volatility(s: Series) -> float:
    level = s.previous_level()
    overlay = s.today.only("overlays.csv")
    exposure = number(overlay, "exposure")
    rest = cash_growth(s, "lend" if exposure <= 1 else "borrow")
    mix = exposure * underlying_growth(s) + (1 - exposure) * rest
    return level * (2 - cash_growth(s, "borrow")) * mix * (1 - number(overlay, "annual_fee") * s.days() / 360)


def decrement(s: Series) -> float:
    level = s.previous_level()
    overlay = s.today.only("overlays.csv")
    years = s.days() / 365
    growth = underlying_growth(s) - number(overlay, "annual_fee") * years
    return level * growth - number(overlay, "annual_points") * years


def converted(s: Series) -> float:
    return s.previous_level() * underlying_growth(s) * s.currency_move()


# Indexes that roll


def hedge_gain(forward: Row) -> float:
    return number(forward, "notional") * (1 / number(forward, "forward_sold") - 1 / number(forward, "forward_now"))


def check_hedge(s: Series) -> None:
    forwards = s.today.rows["hedge.csv"]
    level = number(forwards[0], "unhedged_value") + math.fsum(map(hedge_gain, forwards))
    expect("the level", number(s.published, "full_level"), level)


def hedged(s: Series) -> float:
    """Take the forwards and the unhedged value from the previous day, and only the marks from today."""
    level = s.previous_level()
    previous = s.previous_day()
    rolled = [row for row in previous.rows["rolls.csv"] if row["status"] == "final"]
    if rolled:
        unhedged = level
    elif previous.rows["hedge.csv"]:
        unhedged = number(previous.rows["hedge.csv"][0], "unhedged_value")
    else:
        raise NoPreviousDay
    unhedged *= underlying_growth(s)
    if number(s.published, "full_level") == 0:
        raise NoPreviousDay  # Its forwards are no longer marked.
    marks = s.today.by("currency", "hedge.csv")
    gains = (
        hedge_gain(forward | {"forward_now": marks[forward["currency"]]["forward_now"]})
        for forward in rolled or previous.rows["hedge.csv"]
        if number(forward, "notional") != 0
    )
    return unhedged + math.fsum(gains)


def currency_basket(s: Series) -> float:
    if not s.row["previous_date"]:
        raise NoPreviousDay
    values = (
        number(d, "notional") * number(d, "spot") * (1 + number(d, "interest_rate") * number(d, "days") / 360)
        for d in s.today.rows["currencies.csv"]
        if d["series"] == s.row["series"]
    )
    return number(s.row, "exchange_rate") * math.fsum(values)


FORMULAS: dict[str, Callable[[Series], float]] = {
    "basket": holdings,
    "moat_focus": holdings,
    "income_etf": holdings,
    "target_allocation": holdings,
    "cash": cash,
    "excess_return": excess_return,
    "leveraged": leveraged,
    "target_volatility": target_volatility,
    "decrement": decrement,
    "converted": converted,
    "hedged": hedged,
    "currency_basket": currency_basket,
}


def check_sub_portfolios(today: IndexDay) -> None:
    shares: dict[str, float] = defaultdict(float)
    for row in today.rows["subportfolios.csv"]:
        shares[row["id"]] += number(row, "index_shares")
    for held in today.rows["close.csv"]:
        expect(f"the holding of {held['id']}", number(held, "index_shares"), shares[held["id"]])


def check(s: Series) -> None:
    """Raise Mismatch unless the published level follows from the other figures."""
    method = s.row["method"]
    if method not in FORMULAS:
        raise Mismatch(f"this script does not know the method {method}")
    rounded = Decimal(s.published["full_level"]).quantize(Decimal("0.01"), ROUND_HALF_UP)
    expect("the rounded level", number(s.published, "level"), float(rounded))
    if FORMULAS[method] is holdings:
        check_divisor(s)
    if method == "hedged":
        check_hedge(s)
    if method == "moat_focus":
        check_sub_portfolios(s.today)
    level = s.today.rebased_to()
    if level is None:
        is_exhausted = s.levels.get((s.row["series"], s.row["previous_date"])) == 0
        level = 0.0 if is_exhausted else max(0.0, FORMULAS[method](s))
    expect("the level", number(s.published, "full_level"), level)


@dataclass
class Checker:
    """Goes through the days in order, and remembers what the next one builds on."""

    verbose: bool
    levels: dict[tuple[str, str], float] = field(default_factory=dict)
    last_seen: dict[str, IndexDay] = field(default_factory=dict)
    agreed: Counter[str] = field(default_factory=Counter)
    passed_over: int = 0
    faults: int = 0

    def fault(self, where: object, error: Exception) -> None:
        self.faults += 1
        cause = str(error) if isinstance(error, (Mismatch, OSError)) else f"a figure is missing or wrong ({error!r})"
        print(f"DIFFERS {where}: {cause}")

    def add(self, revision: Revision) -> None:
        try:
            tables = revision.tables()
        except (Mismatch, OSError) as error:
            self.fault(revision.folder, error)
            return
        for row in tables["history.csv"] + tables["levels.csv"]:
            self.levels[row["series"], row["date"]] = number(row, "full_level")
        indexes: dict[str, IndexDay] = defaultdict(lambda: IndexDay(revision.day))
        for name, rows in tables.items():
            for row in rows:
                if "index" in row:
                    indexes[row["index"]].rows[name].append(row)
        described = {row["series"]: row for row in tables["series.csv"]}
        for published in tables["levels.csv"]:
            where = f"{revision.day} {published['series']}"
            row = described.get(published["series"])
            if row is None:
                self.pass_over(where, "it is not in series.csv")
                continue
            index = row["index"]
            self.judge(where, Series(row, published, indexes[index], self.last_seen.get(index), self.levels))
        # A notice can name an index on a day that is not one of its own.
        self.last_seen |= {index: day for index, day in indexes.items() if day.rows["series.csv"]}

    def judge(self, where: str, series: Series) -> None:
        try:
            check(series)
        except NoPreviousDay:
            self.pass_over(where, "the files have no previous day for it")
        except (Mismatch, LookupError, ValueError, ArithmeticError) as error:
            self.fault(where, error)
        else:
            self.agreed[series.row["method"]] += 1
            if self.verbose:
                print(f"agrees {where}")

    def pass_over(self, where: str, why: str) -> None:
        self.passed_over += 1
        if self.verbose:
            print(f"passed over {where}: {why}")


def newest_revisions(folder: Path) -> list[Revision]:
    """Return each history's and each day's newest revision, the histories first and then by date."""
    newest: dict[tuple[str, str], Revision] = {}
    for revision in sorted(map(Revision.at, folder.rglob("manifest.json")), key=lambda r: r.revision):
        newest["" if revision.is_history() else revision.day, revision.rulebook] = revision
    return [newest[key] for key in sorted(newest)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Check delivered index files, and calculate every level again.")
    parser.add_argument("folder", type=Path, help="a folder with revisions in it, at any depth")
    parser.add_argument("-v", "--verbose", action="store_true", help="list each level")
    arguments = parser.parse_args()
    checker = Checker(arguments.verbose)
    try:
        revisions = newest_revisions(arguments.folder)
    except (OSError, ValueError, KeyError) as error:
        print(f"A manifest under {arguments.folder} cannot be read ({error!r}); download it again.")
        return 1
    for revision in revisions:
        checker.add(revision)
    for method, count in sorted(checker.agreed.items()):
        print(f"{count:8} {method}")
    agreed = sum(checker.agreed.values())
    print(f"{agreed} levels agree, {checker.faults} differences, {checker.passed_over} levels passed over")
    if not agreed and not checker.faults:
        print("Nothing was calculated. Give a folder with two days in a row, and -v to see why.")
    return 1 if checker.faults or not agreed else 0


if __name__ == "__main__":
    sys.exit(main())
