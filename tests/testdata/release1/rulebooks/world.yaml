# Every method that holds securities, produced by hand. The data is made up.
id: world
calendar: xnys
currency: USD
base: {date: 2025-01-31, value: 1000}
indexes:
  - id: large
    returns: [PR, GR, NR]
    currencies: [USD, EUR, LOCAL]
    basket:
      universe: large
      weighting: float-cap
      review: &monthly {day: last-business-day, cutoff: previous-month-end}
  - id: capped
    basket:
      universe: large
      weighting: market-cap
      review: &quarterly {day: third-friday, months: [3, 6, 9, 12], cutoff: previous-month-end}
      capping: {max: 0.12}
    changes:
      - {from: 2025-03-03, basket: {capping: {max: 0.10}}}
  - id: sector-capped
    basket: {universe: large, weighting: float-cap, review: *quarterly, capping: {groups: [{by: sector, max: 0.28}]}}
  - id: liquid
    basket:
      universe: large
      weighting: equal
      review: *quarterly
      liquidity: {aum: 2000000000, days: 3, participation: 0.2}
  - id: payers
    returns: [GR]
    basket: {universe: large, weighting: dividend, review: *quarterly, reinvest: open}
  - id: top-three
    basket:
      universe: large
      select: {top: 3, by: market-cap}
      weighting: ranked
      weights: [0.5, 0.3, 0.2]
      review: *quarterly
  - id: average
    basket: {universe: large, weighting: price, review: {day: on-change}}
  - id: spun # Each of its two spin-offs is still untraded at a review.
    basket: {universe: parents, weighting: equal, review: {day: on-change}}
  - id: blend
    returns: [PR]
    currencies: [USD, LOCAL]
    basket: {weighting: fixed, weights: {large.GR.USD: 0.6, BOND: 0.4}, review: {day: last-business-day}}
  - id: moat # Fair values predate a special dividend, a rights issue and a spin-off.
    moat_focus: {universe: rated, count: 5, min_adtv: 1000000}
  - id: moat-short # It cannot fill its places.
    moat_focus: {universe: rated, count: 15, min_adtv: 1000000, cap_floor: 0.2, cap_margin: 0.02}
  - id: income
    returns: [PR, TR]
    income_etf: {sponsor: acme, covariance_months: 12, caps: [{aum: 250000000, max: 0.3}]}
  - id: growth
    target_allocation:
      category: growth
      equity: 0.7
      window_months: 6
      review: {day: last-business-day, months: [3]}
      classes:
        - {id: home-equity, group: equity, index: EQUITY}
        - {id: other-equity, group: equity, index: EU-EQUITY}
        - {id: bond, group: fixed-income, index: BOND}
