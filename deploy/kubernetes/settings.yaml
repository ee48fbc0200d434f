apiVersion: v1
kind: ConfigMap
metadata:
  name: indexflow
data:
  INDEXFLOW_DATABASE_URL: postgres://indexflow@db.example.com:5432/indexflow?sslmode=verify-full&sslrootcert=/etc/indexflow/postgres.crt
  INDEXFLOW_PUBLISH_URL: s3://example-indexes/published
  INDEXFLOW_CONSOLE_URL: https://indexflow.example.com
  AWS_REGION: us-east-1
  TEMPORAL_ADDRESS: temporal.example.com:7233
  TEMPORAL_NAMESPACE: indexflow
  TEMPORAL_TLS: "true"
  # Leave this out if a public authority signed Temporal's certificate.
  TEMPORAL_TLS_SERVER_CA_CERT_PATH: /etc/indexflow/temporal.crt
---
# Bind this account to a role that has deploy/s3-policy.json, or put AWS keys in the Secret.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: indexflow
automountServiceAccountToken: false
