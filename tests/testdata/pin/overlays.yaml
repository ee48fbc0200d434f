# Every derived method, over the series of another rulebook. The data is made up.
id: overlays
calendar: xnys
currency: USD
base: {date: 2025-01-31, value: 1000}
indexes:
  - {id: deposit, cash: {rate: SECURED}}
  - {id: excess, excess_return: {of: large.GR.USD, rate: SECURED}}
  - {id: steady, target_volatility: {of: EQUITY, target: 0.10, borrow: SECURED, lend: UNSECURED, tcaf: 0.005}}
  - {id: double, leveraged: {of: large.GR.USD, ratio: 2, rate: SECURED, spread: 0.002}}
  - {id: less-points, decrement: {of: large.GR.USD, points: 50}}
  - {id: less-percent, decrement: {of: EQUITY, percent: 3}}
  - {id: in-yen, currency: JPY, converted: {of: EQUITY, fixing: tokyo-10am}}
  - {id: large-hedged, currency: EUR, hedged: {of: large.NR.EUR, ratio: {JPY: 0.5}}}
  - {id: blend-hedged, hedged: {of: blend.PR.USD}}
  - {id: large-currencies, returns: [PR, TR], currency_basket: {of: large, rate: SECURED}}
  - {id: blend-currencies, currency_basket: {of: blend}}
