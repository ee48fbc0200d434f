# Reviews that need approval. Its schedule stays paused. The data is made up.
id: committee
calendar: xnys
currency: USD
base: {date: 2025-01-31, value: 1000}
production: {time: "18:00", time_zone: America/New_York, approvals: {reviews: [reconstitution]}}
indexes:
  - id: chosen
    basket:
      universe: chosen
      weighting: equal
      review: &may {day: last-business-day, months: [5], cutoff: previous-month-end}
  - {id: pair, basket: {members: [C1, DE1], weighting: equal, review: *may}}
  - {id: pair-hedged, hedged: {of: pair.PR.USD, review: {day: last-business-day, months: [2, 5, 8, 11]}}}
  - {id: sudden, basket: {universe: sudden, weighting: equal, review: {day: on-change}}}
