# yaml-language-server: $schema=schema.json
# Five mixes that follow the average Australia multi-sector fund of each risk
# category, with equity recentred to the middle of the category's range.
#
# To adapt it, give each class the asset_class of your allocations table and the
# id of its total-return index in your prices table, and name your categories.
# A surveyed class that is not listed is spread over those that are.
id: allocation-australia
name: Australia Peer Allocation
calendar: global
currency: AUD
base: {date: 2000-06-30, value: 1000}

approvals: {second_person: true}

production:
  time: "10:00"
  time_zone: Australia/Sydney
  days_after: 1 # the morning after, once New York has closed
  deadline: "12:00"

indexes:
  - id: au-conservative
    name: Australia Peer Allocation Conservative
    target_allocation: &rules
      category: au-conservative
      equity: 0.10
      threshold_on: surveyed # a class must pass its threshold before the unlisted ones are spread
      # One hedge ratio, from the funds of all five categories, splits international equity.
      hedge_categories: [au-conservative, au-moderate, au-balanced, au-growth, au-aggressive]
      classes:
        - {id: domestic-equity, group: equity, index: AU-EQUITY}
        - {id: international-equity, group: equity, index: AU-INTL-EQUITY, hedged_index: AU-INTL-EQUITY-H}
        - {id: domestic-property, group: equity, index: AU-PROPERTY}
        - {id: international-property, group: equity, index: AU-INTL-PROPERTY-H}
        - {id: domestic-bond, group: fixed-income, index: AU-BOND}
        - {id: international-bond, group: fixed-income, index: AU-INTL-BOND-H}
        - {id: cash, group: cash, index: AU-CASH}
  - id: au-moderate
    name: Australia Peer Allocation Moderate
    target_allocation: {<<: *rules, category: au-moderate, equity: 0.30}
  - id: au-balanced
    name: Australia Peer Allocation Balanced
    target_allocation: {<<: *rules, category: au-balanced, equity: 0.50}
  - id: au-growth
    name: Australia Peer Allocation Growth
    target_allocation: {<<: *rules, category: au-growth, equity: 0.70}
  - id: au-aggressive
    name: Australia Peer Allocation Aggressive
    target_allocation: {<<: *rules, category: au-aggressive, equity: 0.90}
