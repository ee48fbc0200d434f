# promtool test rules alerts_test.yaml
rule_files: [alerts.yaml]
tests:
  - name: the last worker dies, and its address goes with it
    interval: 1m
    input_series:
      - {series: 'up{job="indexflow-worker", instance="a"}', values: 1 1 0 0 0 0 stale}
      - {series: 'up{job="indexflow-worker", instance="b"}', values: 1 1 1 1 1 1 stale}
    alert_rule_test:
      - {alertname: IndexflowHasNoWorker, eval_time: 5m, exp_alerts: []}
      - alertname: IndexflowHasNoWorker
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: "No worker runs, so nothing is produced and no alert is delivered."}

  - name: a deadline passes, for a running rulebook and a paused one
    interval: 1m
    input_series:
      - {series: 'indexflow_next_deadline_timestamp_seconds{rulebook="running", instance="a"}', values: 300x10}
      - {series: 'indexflow_next_deadline_timestamp_seconds{rulebook="running", instance="b"}', values: 300x10}
      - {series: 'indexflow_next_deadline_timestamp_seconds{rulebook="paused", instance="a"}', values: 300x10}
      - {series: 'indexflow_paused{rulebook="running", instance="a"}', values: 0x10}
      - {series: 'indexflow_paused{rulebook="paused", instance="a"}', values: 1x10}
    alert_rule_test:
      - {alertname: IndexflowDeadlineMissed, eval_time: 4m, exp_alerts: []}
      - alertname: IndexflowDeadlineMissed
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: page, rulebook: running}
            exp_annotations: {summary: running has missed its deadline.}
