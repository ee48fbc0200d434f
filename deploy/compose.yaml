# Two workers and the console on one host, publishing to a volume. See docs/deployment.md.
name: indexflow

x-indexflow: &indexflow
  image: indexflow:${VERSION:-devel}
  pull_policy: never
  restart: unless-stopped
  read_only: true
  # Large files are rendered here. By default it is root's, and some runtimes ignore the mode, so it has an owner too.
  tmpfs: ["/tmp:mode=1777,uid=65532,gid=65532"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["published:/published", "./config:/etc/indexflow:ro"]
  depends_on:
    postgres: {condition: service_healthy}
    temporal: {condition: service_healthy}

x-services: &services
  INDEXFLOW_DATABASE_URL: postgres://indexflow@postgres:5432/indexflow?sslmode=disable
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
  INDEXFLOW_PUBLISH_URL: file:///published
  TEMPORAL_ADDRESS: temporal:7233
  INDEXFLOW_TEMPORAL_UI_URL: http://localhost:8233
  INDEXFLOW_CONSOLE_URL: http://localhost:8080

services:
  worker:
    <<: *indexflow
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args: {VERSION: "${VERSION:-devel}"}
    command: [worker, "--listen=:9090"]
    # It has the settings for email and alerts, and the secrets that rulebooks name.
    env_file: [{path: .env, required: false}]
    environment:
      <<: *services
      INDEXFLOW_ALERT_WEBHOOK: ${INDEXFLOW_ALERT_WEBHOOK:-}
    # A worker drains for up to 25 seconds.
    stop_grace_period: 40s
    deploy: {replicas: 2}

  console:
    <<: *indexflow
    command: [console, "--listen=:8080"]
    environment:
      <<: *services
      INDEXFLOW_CONSOLE_TOKENS: ${INDEXFLOW_CONSOLE_TOKENS:?set it in deploy/.env}
      INDEXFLOW_CONSOLE_CALENDAR_KEY: ${INDEXFLOW_CONSOLE_CALENDAR_KEY:-}
    ports: ["127.0.0.1:8080:8080"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: indexflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=indexflow]
      interval: 5s
      retries: 24

  # Temporal's single-process server. Its state can be rebuilt from PostgreSQL.
  temporal:
    image: temporalio/temporal:1.5.1
    restart: unless-stopped
    command: [server, start-dev, --ip=0.0.0.0, --db-filename=/home/temporal/temporal.db]
    volumes: ["temporal:/home/temporal"]
    ports: ["127.0.0.1:8233:8233"]
    healthcheck:
      test: [CMD, temporal, operator, cluster, health]
      interval: 5s
      retries: 24

volumes:
  postgres: {}
  published: {}
  temporal: {}
