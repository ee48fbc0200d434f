# An example for the Kubernetes manifests. The rules rely on these job names.
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: indexflow-worker
    dns_sd_configs:
      - {names: [indexflow-worker.indexflow.svc.cluster.local], type: A, port: 9090}
  - job_name: indexflow-console
    authorization:
      credentials_file: /etc/prometheus/indexflow-viewer-token
    static_configs:
      - targets: ["indexflow-console.indexflow.svc.cluster.local:8080"]
