# yaml-language-server: $schema=schema.json
# The currencies of the emerging markets against the US dollar, weighted as in
# an equity benchmark. PR is their spot move; TR adds their interest.
#
# To adapt it, name your benchmark's universe and your rates. With no
# constituents to hand, drop the benchmark and give the basket `weights`.
id: currency
name: Emerging Currencies
calendar: global
currency: USD
base: {date: 2004-12-31, value: 1000}

approvals: {second_person: true}

production:
  time: "18:00"
  time_zone: America/New_York
  deadline: "20:00"

indexes:
  - id: emerging-benchmark
    name: Emerging Markets Benchmark
    basket:
      universe: emerging
      weighting: float-cap
      review: {day: third-friday, months: [3, 6, 9, 12]}
  - id: emerging-currencies
    name: Emerging Markets Currencies
    returns: [PR, TR]
    currency_basket:
      of: emerging-benchmark
      review: {day: last-business-day}
      lag: 1
      rate: # stand-ins for one-month LIBOR, then SOFR
        - {id: USD-TERM}
        - {id: USD-SECURED, from: 2021-11-01}
