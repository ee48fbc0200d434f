# yaml-language-server: $schema=schema.json
# Five mixes that follow the average Japanese allocation fund of each risk
# category, as the funds' annual reports show it.
#
# To adapt it, give each class the asset_class of your allocations table and the
# id of its total-return index in your prices table, and name your categories.
# A surveyed class that is not listed is spread over those that are.
id: allocation-japan
name: Japan Peer Allocation
calendar: global
currency: JPY
base: {date: 2005-06-30, value: 1000}

approvals:
  second_person: true
  reviews: [reconstitution] # June's new weights wait for a person

production:
  time: "08:00"
  time_zone: Asia/Tokyo
  days_after: 1 # the morning after, once New York has closed
  deadline: "10:00"

restatement: {window: 5}

indexes:
  - id: jp-conservative
    name: Japan Peer Allocation Conservative
    target_allocation: &rules
      category: jp-conservative
      surveys: any
      min_funds: 20 # with no more than this, last year's weights stand
      outliers: [equity, fixed-income, cash, other]
      classes:
        - {id: domestic-equity, group: equity, index: JP-EQUITY}
        - {id: developed-equity, group: equity, index: JP-DM-EQUITY}
        - {id: emerging-equity, group: equity, index: JP-EM-EQUITY}
        - {id: domestic-property, group: equity, index: JP-PROPERTY}
        - {id: international-property, group: equity, index: JP-INTL-PROPERTY}
        - {id: domestic-bond, group: fixed-income, index: JP-BOND}
        # The hedged part of foreign bonds counts as domestic.
        - {id: developed-bond, group: fixed-income, index: JP-DM-BOND, hedged_index: JP-BOND}
        - {id: emerging-bond, group: fixed-income, index: JP-EM-BOND}
        - {id: cash, group: cash, index: JP-CASH}
        # The split needs 36 monthly returns of each of the three indexes.
        - id: domestic-convertible
          split: {index: JP-CONVERTIBLE, equity: domestic-equity, bond: domestic-bond}
        - id: foreign-convertible
          split: {index: JP-INTL-CONVERTIBLE, equity: developed-equity, bond: developed-bond}
  - id: jp-moderately-conservative
    name: Japan Peer Allocation Moderately Conservative
    target_allocation: {<<: *rules, category: jp-moderately-conservative}
  - id: jp-moderate
    name: Japan Peer Allocation Moderate
    target_allocation: {<<: *rules, category: jp-moderate}
  - id: jp-moderately-aggressive
    name: Japan Peer Allocation Moderately Aggressive
    target_allocation: {<<: *rules, category: jp-moderately-aggressive}
  - id: jp-aggressive
    name: Japan Peer Allocation Aggressive
    target_allocation: {<<: *rules, category: jp-aggressive}
