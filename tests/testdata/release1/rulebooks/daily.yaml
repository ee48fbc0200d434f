# Produced by its schedule, and held. The data is made up.
id: daily
calendar: xnys
currency: USD
base: {date: 2025-01-31, value: 1000}
production: {time: "18:00", time_zone: America/New_York, retry: 1h}
indexes:
  - {id: four, basket: {members: [D1, D2, D3, D4], weighting: price}}
