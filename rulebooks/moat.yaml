# yaml-language-server: $schema=schema.json
# Stocks with a moat that are cheapest against their fair value, in two
# sub-portfolios of `count` stocks that are reconstituted in turn. A Focus index
# keeps members ranked within 1.5 times its count, a Broad index within twice.
#
# To adapt it, name your benchmarks' universes in the members table. Each index
# needs 13 months of prices before its base date.
id: moat
name: Moat Value
calendar: global
currency: USD
returns: [PR, GR, NR]

approvals: {second_person: true}

production:
  time: "18:30"
  time_zone: America/New_York
  deadline: "20:30"

indexes:
  - id: moat-australia
    name: Australia Moat Value Focus
    currency: AUD
    base: {date: 2008-06-20, value: 1000}
    moat_focus: {universe: australia, count: 25, buffer: 1.5}
  - id: moat-canada
    name: Canada Moat Value Focus
    currency: CAD
    base: {date: 2011-06-17, value: 1000}
    moat_focus: {universe: canada, count: 25, buffer: 1.5}
  - id: moat-asia-pacific-ex-japan
    name: Developed Asia Pacific ex-Japan Moat Value Focus
    base: {date: 2012-06-15, value: 1000}
    moat_focus: {universe: asia-pacific-ex-japan, count: 25, buffer: 1.5}
  - id: moat-europe
    name: Developed Europe Moat Value Focus
    currency: EUR
    base: {date: 2007-12-21, value: 1000}
    moat_focus: {universe: europe, count: 25, buffer: 1.5}
  - id: moat-developed-ex-us
    name: Developed ex-US Moat Value Focus
    base: {date: 2007-12-21, value: 1000}
    moat_focus: {universe: developed-ex-us, count: 50, buffer: 1.5}
  - id: moat-emerging
    name: Emerging Moat Value Focus
    base: {date: 2006-12-15, value: 1000}
    moat_focus: {universe: emerging, count: 25, buffer: 1.5}
  - id: moat-world-ex-us
    name: World ex-US Moat Value Focus
    base: {date: 2004-09-17, value: 1000}
    moat_focus: {universe: world-ex-us, count: 50, buffer: 1.5}
  - id: moat-developed
    name: Developed Moat Value Broad
    base: {date: 2006-12-15, value: 1000}
    moat_focus: {universe: developed, count: 150, buffer: 2}
  - id: moat-world-ex-australia
    name: World ex-Australia Moat Value Broad
    base: {date: 2006-12-15, value: 1000}
    moat_focus: {universe: world-ex-australia, count: 200, buffer: 2}
  - id: moat-world-ex-japan
    name: World ex-Japan Moat Value Broad
    base: {date: 2006-12-15, value: 1000}
    moat_focus: {universe: world-ex-japan, count: 200, buffer: 2}
  - id: moat-world
    name: World Moat Value Broad
    base: {date: 2006-12-15, value: 1000}
    moat_focus: {universe: world, count: 200, buffer: 2}
