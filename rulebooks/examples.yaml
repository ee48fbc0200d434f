# yaml-language-server: $schema=schema.json
# One example of each way to weight a basket, and of each derived index. Copy
# the one that is nearest to what you need.
id: examples
name: Examples
calendar: xnys
currency: USD
base: {date: 2022-12-16, value: 1000}

approvals: {second_person: true}

production:
  time: "18:00"
  time_zone: America/New_York
  deadline: "20:00"
  retry: 5m
  checks: {max_unpriced: 0.2, max_move: 0.5, max_rate_age: 5}
  # Without sources, each day waits for data that is loaded by other means.
  # sources:
  #   - {table: prices, url: "file:///srv/vendor/prices-{date}.csv"}

restatement: {window: 2}

indexes:
  - id: large
    name: Large Companies
    returns: [PR, GR, NR]
    currencies: [USD, EUR, LOCAL]
    basket:
      universe: large
      weighting: float-cap
      review: &quarterly {day: third-friday, months: [3, 6, 9, 12], cutoff: previous-month-end}

  - id: large-full-cap
    name: Large Companies by Full Market Value
    basket: {universe: large, weighting: market-cap, review: *quarterly}

  - id: large-capped
    name: Large Companies Capped
    basket:
      universe: large
      weighting: float-cap
      review: *quarterly
      # No name above 12%, and those of 5% or more no more than 45% together.
      capping: {max: 0.12, threshold: 0.05, aggregate: 0.45}
    changes: # history before the date stays as it was
      - {from: 2024-01-01, basket: {capping: {max: 0.10}}}

  - id: large-sector-capped
    name: Large Companies with Sector Caps
    basket:
      universe: large
      weighting: float-cap
      review: *quarterly
      capping: {groups: [{by: sector, max: 0.2}]}

  - id: large-equal
    name: Large Companies Equal Weight
    basket:
      universe: large
      weighting: equal
      review: *quarterly
      # No trade that a fund of this size could not make in three days.
      liquidity: {aum: 2000000000, days: 3, participation: 0.2}
    # exceptions:
    #   - {kind: postpone, date: 2025-06-20, to: 2025-06-23, reason: Exchange outage}

  - id: large-dividend
    name: Large Companies by Dividends
    returns: [PR, GR]
    basket: {universe: large, weighting: dividend, review: *quarterly, reinvest: open}

  - id: top-three
    name: Three Largest Companies
    basket:
      universe: large
      select: {top: 3, by: market-cap}
      weighting: ranked
      weights: [0.5, 0.3, 0.2]
      review: {day: first-business-day, cutoff: previous-month-end}

  - id: us-average
    name: US Price Average
    basket: {universe: us-large, weighting: price, review: {day: on-change}}

  - id: sixty-forty
    name: Sixty Forty
    basket: # members can be series of other indexes, or outside levels in prices
      weighting: fixed
      weights: {large.GR.USD: 0.6, US-BOND: 0.4}
      review: {day: last-business-day}

  - id: usd-cash
    name: US Dollar Cash
    cash: {rate: USD-SECURED, basis: 360}

  - id: large-excess
    name: Large Companies Excess Return
    excess_return: {of: large.GR.USD, rate: USD-SECURED}

  - id: volatility-10
    name: US Equity 10% Volatility
    # What it follows needs 61 business days of history before the base date.
    target_volatility: {of: US-EQUITY, target: 0.10, borrow: USD-SECURED, lend: USD-UNSECURED, tcaf: 0.005}

  - id: large-2x
    name: Large Companies Daily 2x
    # Official leveraged indexes pay interest over weekends too.
    leveraged: {of: large.GR.USD, ratio: 2, rate: USD-SECURED, spread: 0.002, days: calendar}

  - id: large-less-50
    name: Large Companies Less 50 Points
    decrement: {of: large.GR.USD, points: 50}

  - id: volatility-10-less-3
    name: US Equity 10% Volatility Less 3%
    decrement: {of: volatility-10, percent: 3}

  - id: us-equity-yen
    name: US Equity in Yen at the Tokyo Fixing
    currency: JPY
    # Each level follows the close of the day before.
    converted: {of: US-EQUITY, fixing: tokyo-10am}

  - id: large-hedged
    name: Large Companies Hedged to the Euro
    currency: EUR
    hedged: {of: large.NR.EUR, ratio: {JPY: 0.5}} # the other currencies in full
