# The cluster on one host:
#   deploy/make-secrets.sh
#   docker compose --env-file deploy/secrets/env up --build --detach

x-addresses: &addresses
  OILCAST_INGESTION_ADDRESS: ingestion:50051
  OILCAST_COMBINATION_ADDRESS: combination:50051
  OILCAST_EVALUATION_ADDRESS: evaluation:50051
  OILCAST_TIMESERIES_ADDRESS: timeseries:50051
  OILCAST_FUTURES_ADDRESS: futures:50051
  OILCAST_STATESPACE_ADDRESS: statespace:50051
  OILCAST_MIXEDFREQUENCY_ADDRESS: mixedfrequency:50051

# Each service gets only the secrets that it uses.
x-environment: &environment
  <<: *addresses
  # Not from OILCAST_TOKEN, which a client exports in the shell that also runs compose.
  OILCAST_TOKEN: ${SERVICE_TOKEN:?run deploy/make-secrets.sh}
  OILCAST_TLS_CA: /run/secrets/ca.crt
  OILCAST_TLS_CERTIFICATE: /run/secrets/tls.crt
  OILCAST_TLS_KEY: /run/secrets/tls.key
  OILCAST_TLS_MUTUAL: "true"
  OILCAST_TLS_SERVER_NAME: oilcast
  OILCAST_METRICS_PORT: "9100"
  OILCAST_PROCESSES: "1"
  # Otherwise each of a server's threads keeps the memory that it once needed.
  MALLOC_ARENA_MAX: "2"

x-callers: &callers
  OILCAST_READ_TOKENS: ${OILCAST_READ_TOKENS:-}
  OILCAST_WRITE_TOKENS: ${OILCAST_WRITE_TOKENS:-}
  OILCAST_CALLERS: ${OILCAST_CALLERS:-}

x-queues: &queues
  OILCAST_REDIS_URL: rediss://:${REDIS_PASSWORD}@broker:6379/0?ssl_ca_certs=/run/secrets/ca.crt

x-cache: &cache
  OILCAST_CACHE_URL: rediss://:${REDIS_PASSWORD}@cache:6379/0?ssl_ca_certs=/run/secrets/ca.crt

x-store: &store
  OILCAST_DATABASE_URL: "postgresql://oilcast:${POSTGRES_PASSWORD}@postgres:5432/oilcast\
    ?sslmode=verify-full&sslrootcert=/run/secrets/ca.crt"
  OILCAST_RETENTION_DAYS: ${OILCAST_RETENTION_DAYS:-}
  OILCAST_WEBHOOK_URL: ${OILCAST_WEBHOOK_URL:-}
  OILCAST_WEBHOOK_SECRET: ${OILCAST_WEBHOOK_SECRET:-}
  # For the providers and the webhook. gRPC reads only the lower-case names.
  HTTPS_PROXY: ${HTTPS_PROXY:-}
  HTTP_PROXY: ${HTTP_PROXY:-}
  NO_PROXY: ${NO_PROXY:-}

x-server: &server
  image: oilcast:0.3.0
  pull_policy: never
  environment:
    <<: [*environment, *cache]
  secrets: &certificates [ca.crt, tls.crt, tls.key]
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 30s
  depends_on: [ingestion, cache]
  healthcheck: &healthy
    test: [CMD, oilcast, health]
    interval: 15s
    timeout: 10s
    start_period: 60s

x-worker: &worker
  <<: *server
  environment:
    <<: [*environment, *queues, *cache]
  depends_on: [broker, evaluation]
  healthcheck:
    test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]
    interval: 30s
    start_period: 60s

x-redis: &redis
  image: redis:7.4-alpine
  restart: unless-stopped
  environment:
    REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/make-secrets.sh}
  secrets: [ca.crt, store.crt, store.key]
  healthcheck:
    test: [CMD, redis-cli, --tls, --cacert, /run/secrets/ca.crt, ping]
    interval: 3s

services:
  gateway:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    command: [nginx, -e, stderr, -c, /tmp/nginx.conf]
    environment:
      <<: *addresses
      GATEWAY_LISTEN: 0.0.0.0:50051
      GATEWAY_WEB_ADDRESS: web:8051
      GATEWAY_VERIFY_CLIENTS: ${GATEWAY_VERIFY_CLIENTS:-off}
      NGINX_ENTRYPOINT_LOCAL_RESOLVERS: "1"
      NGINX_ENVSUBST_OUTPUT_DIR: /tmp
    volumes: ["./deploy/nginx.conf.template:/etc/nginx/templates/nginx.conf.template:ro"]
    secrets: *certificates
    ports: ["${GATEWAY_PUBLISH:-127.0.0.1:50051}:50051"]
    restart: unless-stopped
    stop_grace_period: 30s
    depends_on: [ingestion, combination, evaluation, web]

  ingestion:
    <<: *server
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [serve, ingestion, --host, 0.0.0.0, --port, "50051"]
    environment:
      <<: [*environment, *callers, *store]
      OILCAST_MAX_SERIES: ${OILCAST_MAX_SERIES:-}
      OILCAST_MAX_SERIES_VALUES: ${OILCAST_MAX_SERIES_VALUES:-3000000}
      OILCAST_EIA_API_KEY: ${OILCAST_EIA_API_KEY:-}
      OILCAST_FRED_API_KEY: ${OILCAST_FRED_API_KEY:-}
      OILCAST_EIA_API_URL: ${OILCAST_EIA_API_URL:-}
      OILCAST_EIA_SITE_URL: ${OILCAST_EIA_SITE_URL:-}
      OILCAST_FRED_API_URL: ${OILCAST_FRED_API_URL:-}
      OILCAST_WORLD_BANK_URL: ${OILCAST_WORLD_BANK_URL:-}
      OILCAST_BLS_API_URL: ${OILCAST_BLS_API_URL:-}
      OILCAST_ECB_URL: ${OILCAST_ECB_URL:-}
    depends_on:
      postgres: {condition: service_healthy}

  evaluation:
    <<: *server
    command: [serve, evaluation, --host, 0.0.0.0, --port, "50051"]
    environment:
      <<: [*environment, *callers, *store, *queues, *cache]
      OILCAST_PUBLISH_AFTER_SYNC: ${OILCAST_PUBLISH_AFTER_SYNC:-}
    depends_on:
      postgres: {condition: service_healthy}
      broker: {condition: service_healthy}

  combination:
    <<: *server
    command: [serve, combination, --host, 0.0.0.0, --port, "50051"]
    environment:
      <<: [*environment, *callers, *cache]

  web:
    <<: *server
    command: [serve, web, --host, 0.0.0.0, --http-port, "8051"]
    environment:
      <<: [*environment, *callers, *cache]
      OILCAST_WEB_HOSTS: oilcast,${OILCAST_WEB_HOSTS:-}
    depends_on: [ingestion, combination, evaluation]
    healthcheck:
      <<: *healthy
      test: [CMD, oilcast, health, --http-port, "8051"]

  timeseries:
    <<: *server
    command: [serve, timeseries, --host, 0.0.0.0, --port, "50051"]

  futures:
    <<: *server
    command: [serve, futures, --host, 0.0.0.0, --port, "50051"]

  statespace:
    <<: *server
    command: [serve, statespace, --host, 0.0.0.0, --port, "50051"]

  mixedfrequency:
    <<: *server
    command: [serve, mixedfrequency, --host, 0.0.0.0, --port, "50051"]

  timeseries-worker:
    <<: *worker
    command: [worker, timeseries, --heartbeat, /tmp/heartbeat]

  futures-worker:
    <<: *worker
    command: [worker, futures, --heartbeat, /tmp/heartbeat]

  statespace-worker:
    <<: *worker
    command: [worker, statespace, --heartbeat, /tmp/heartbeat]

  mixedfrequency-worker:
    <<: *worker
    command: [worker, mixedfrequency, --heartbeat, /tmp/heartbeat]

  # It calls the data providers, so it runs only with --profile sync. Run one.
  scheduler:
    <<: *worker
    profiles: [sync]
    command: [serve, scheduler, --heartbeat, /tmp/heartbeat]
    environment:
      <<: [*environment, *queues]
      # The last close appears by 13:30 UTC.
      OILCAST_SYNC_SCHEDULE: ${OILCAST_SYNC_SCHEDULE:-0 14 * * 1-5}
      OILCAST_PUBLISH_AFTER_SYNC: ${OILCAST_PUBLISH_AFTER_SYNC:-}

  # With --profile backup: a dump at the start and then each day. After a failure it starts again.
  backup:
    image: postgres:15
    profiles: [backup]
    entrypoint: [bash, -c, "while bash /backup.sh /backups 14; do sleep 1d; done; exit 1"]
    environment:
      PGHOST: postgres
      PGUSER: oilcast
      PGPASSWORD: ${POSTGRES_PASSWORD}
      PGSSLMODE: verify-full
      PGSSLROOTCERT: /run/secrets/ca.crt
    secrets: [ca.crt]
    volumes: ["backups:/backups", "./deploy/backup.sh:/backup.sh:ro"]
    restart: unless-stopped
    init: true
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:15
    # PostgreSQL takes only a key that is its own user's alone, which a mounted file is not.
    entrypoint:
      - sh
      - -c
      - install -o postgres -m 600 /run/secrets/store.key /tmp/ && exec docker-entrypoint.sh "$$@"
      - sh
    command: [postgres, -c, ssl=on, -c, ssl_cert_file=/run/secrets/store.crt,
              -c, ssl_key_file=/tmp/store.key, -c, hba_file=/etc/pg_hba.conf]
    secrets: [store.crt, store.key]
    restart: unless-stopped
    environment:
      POSTGRES_USER: oilcast
      POSTGRES_DB: oilcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/make-secrets.sh}
    volumes: ["store:/var/lib/postgresql/data", "./deploy/pg_hba.conf:/etc/pg_hba.conf:ro"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, oilcast]
      interval: 3s
      retries: 20

  # Queues and cache are apart, so a full cache cannot evict work. Neither needs a disk.
  broker:
    <<: *redis
    command: [redis-server, --bind, 0.0.0.0, --port, "0", --tls-port, "6379", --save, "",
              --tls-cert-file, /run/secrets/store.crt, --tls-key-file, /run/secrets/store.key,
              --tls-auth-clients, "no",
              --requirepass, "${REDIS_PASSWORD}", --maxmemory-policy, noeviction]

  cache:
    <<: *redis
    command: [redis-server, --bind, 0.0.0.0, --port, "0", --tls-port, "6379", --save, "",
              --tls-cert-file, /run/secrets/store.crt, --tls-key-file, /run/secrets/store.key,
              --tls-auth-clients, "no",
              --requirepass, "${REDIS_PASSWORD}", --maxmemory-policy, volatile-lru,
              --maxmemory, 1gb]

volumes:
  store:
  backups:

secrets:
  ca.crt: {file: deploy/secrets/ca.crt}
  tls.crt: {file: deploy/secrets/tls.crt}
  tls.key: {file: deploy/secrets/tls.key}
  store.crt: {file: deploy/secrets/store.crt}
  store.key: {file: deploy/secrets/store.key}
