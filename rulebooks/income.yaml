# yaml-language-server: $schema=schema.json
# ETFs of one sponsor, 20% equity, 60% fixed income and 20% alternatives,
# weighted each quarter for the most yield against risk.
#
# To adapt it, write the sponsor and the categories as your etfs table does. The
# methodology's own sponsor is iShares.
id: income
name: Multi-Asset Income
calendar: xnys
currency: USD
base: {date: 2016-11-29, value: 1000}
returns: [PR, TR]

approvals: {second_person: true}

production:
  time: "18:00"
  time_zone: America/New_York
  deadline: "20:00"

indexes:
  - id: high-income
    name: Multi-Asset Income UCITS
    income_etf:
      sponsor: made-up-funds
      exclude:
        - country
        - sector
        - industry
        - commodity
        - managed-futures
        - municipal
        - inflation-linked
        - allocation
        - bank-loan
        - convertible
        - master-limited-partnership
