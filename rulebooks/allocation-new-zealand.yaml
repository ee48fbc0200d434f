# yaml-language-server: $schema=schema.json
# Five mixes that follow the average New Zealand multi-sector fund of each risk
# category, with equity recentred to the middle of the category's range.
#
# To adapt it, give each class the asset_class of your allocations table and the
# id of its total-return index in your prices table, and name your categories.
# A surveyed class that is not listed is spread over those that are.
id: allocation-new-zealand
name: New Zealand Peer Allocation
calendar: global
currency: NZD
base: {date: 2000-06-30, value: 1000}

approvals: {second_person: true}

production:
  time: "12:00"
  time_zone: Pacific/Auckland
  days_after: 1 # the morning after, once New York has closed
  deadline: "14:00"

indexes:
  - id: nz-conservative
    name: New Zealand Peer Allocation Conservative
    target_allocation: &rules
      category: nz-conservative
      equity: 0.10
      threshold_on: surveyed # a class must pass its threshold before the unlisted ones are spread
      classes:
        - {id: domestic-equity, group: equity, index: NZ-EQUITY} # half Australia, half New Zealand
        - {id: international-equity, group: equity, index: NZ-INTL-EQUITY}
        - {id: domestic-property, group: equity, index: NZ-PROPERTY}
        - {id: international-property, group: equity, index: NZ-INTL-PROPERTY-H}
        - {id: domestic-bond, group: fixed-income, index: NZ-BOND}
        - {id: international-bond, group: fixed-income, index: NZ-INTL-BOND-H}
        - {id: cash, group: cash, index: NZ-CASH}
  - id: nz-moderate
    name: New Zealand Peer Allocation Moderate
    target_allocation: {<<: *rules, category: nz-moderate, equity: 0.30}
  - id: nz-balanced
    name: New Zealand Peer Allocation Balanced
    target_allocation: {<<: *rules, category: nz-balanced, equity: 0.50}
  - id: nz-growth
    name: New Zealand Peer Allocation Growth
    target_allocation: {<<: *rules, category: nz-growth, equity: 0.70}
  - id: nz-aggressive
    name: New Zealand Peer Allocation Aggressive
    target_allocation: {<<: *rules, category: nz-aggressive, equity: 0.90}
