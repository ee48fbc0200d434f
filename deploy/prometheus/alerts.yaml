# Workers deliver indexflow's own alerts, so only these rules can tell that all of them are dead.
# Every process reports the same figures about rulebooks, hence max().
groups:
  - name: indexflow-services
    rules:
      - alert: IndexflowHasNoWorker
        expr: absent(up{job="indexflow-worker"} == 1)
        for: 2m
        labels: {severity: page}
        annotations: {summary: "No worker runs, so nothing is produced and no alert is delivered."}
      - alert: IndexflowProcessDown
        expr: up{job=~"indexflow-(worker|console)"} == 0
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.job }} at {{ $labels.instance }} does not answer."}
      - alert: IndexflowDatabaseDown
        expr: max(indexflow_database_up) == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "No process can read PostgreSQL."}
      - alert: IndexflowActivitiesFailing
        expr: sum by (activity) (increase(indexflow_activity_seconds_count{outcome="error"}[5m])) > 3
        for: 5m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.activity }} keeps failing; the workers' logs say why."}
      - alert: IndexflowAlertsUndelivered
        expr: max(indexflow_alerts_unsent) > 0
        for: 10m
        labels: {severity: page}
        annotations: {summary: "A destination does not take alerts; `indexflow alerts` lists them."}

  - name: indexflow-production
    rules:
      - alert: IndexflowDeadlineMissed
        expr: max by (rulebook) (indexflow_next_deadline_timestamp_seconds) < time() unless on (rulebook) indexflow_paused == 1
        for: 1m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.rulebook }} has missed its deadline."}
      - alert: IndexflowStopped
        expr: max by (rulebook, kind) (indexflow_attention{kind=~"failed|blocked|held"}) > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.rulebook }} is {{ $labels.kind }}; see `indexflow status`."}
      - alert: IndexflowDecisionWaiting
        expr: max by (rulebook, kind) (indexflow_attention{kind=~"awaiting-approval|not-restated"}) > 0
        for: 4h
        labels: {severity: ticket}
        annotations: {summary: "Something has been {{ $labels.kind }} for four hours; see `indexflow status`."}
      # Six days outlast Easter. Raise it for a market with longer holidays.
      - alert: IndexflowFilesStale
        expr: time() - max by (rulebook) (indexflow_last_published_day_timestamp_seconds) > 6.5 * 86400
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.rulebook }} has published no day for six days."}
