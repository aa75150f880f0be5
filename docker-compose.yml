# modald with everything around it, fed by a simulated bridge. See docs/deployment.md.
#
#   docker compose up --build -d
#
# Ports are on loopback only. Before the first start on a shared machine, put your own passwords in .env.

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

# Docker may give a container an http_proxy. BusyBox's wget would use it whatever no_proxy says, but for -Y off.
x-checks: &checks
  interval: 5s
  timeout: 5s
  retries: 12
  start_period: 30s

x-modald: &modald
  <<: *service
  build: {context: ., dockerfile: deploy/Dockerfile}
  read_only: true
  cap_drop: [ALL]

services:
  modald:
    <<: *modald
    command: [run, -c, /etc/modald/modald.yaml]
    environment:
      PGPASSWORD: ${MODALD_DB_PASSWORD:-local-database}
      NATS_PASSWORD: ${NATS_PASSWORD:-local-nats}
    ports: ["127.0.0.1:9480:9480"]
    volumes:
      # A folder, not a file: an editor replaces a file, and SIGHUP would then read the old one.
      - ./deploy/compose/modald:/etc/modald:ro
      - modald:/var/lib/modald
    stop_grace_period: 30s
    healthcheck:
      <<: *checks
      test: [CMD, wget, -Y, "off", -qO, /dev/null, "http://127.0.0.1:9480/readyz"]
    depends_on:
      nats: {condition: service_healthy}
      postgres: {condition: service_healthy}

  gateway:
    <<: *modald
    command:
      - simulate
      - bridge
      - --structure=simulated-bridge
      - --nats=nats://nats:4222
      - --user=gateway
      - --wait=2m
      - --duration=0
      - --speed=1
      - --daily-swing=4
      - --damage=${SIMULATED_DAMAGE:-0}
    environment:
      MODALD_NATS_PASSWORD: ${NATS_GATEWAY_PASSWORD:-local-gateway}
    healthcheck:
      <<: *checks
      # It serves nothing, so it is healthy once its samples arrive.
      test: [CMD-SHELL, "wget -Y off -qO- http://modald:9480/metrics | grep -q '^modald_samples_total.*simulated-bridge'"]
    depends_on:
      modald: {condition: service_healthy}

  nats:
    <<: *service
    image: nats:2.11.8-alpine
    command: [--config, /etc/nats/modald.conf]
    environment:
      NATS_PASSWORD: ${NATS_PASSWORD:-local-nats}
      NATS_GATEWAY_PASSWORD: ${NATS_GATEWAY_PASSWORD:-local-gateway}
    ports: ["127.0.0.1:4222:4222"]
    volumes:
      - ./deploy/compose/nats.conf:/etc/nats/modald.conf:ro
      - nats:/var/lib/nats
    healthcheck:
      <<: *checks
      test: [CMD, wget, -Y, "off", -qO, /dev/null, "http://127.0.0.1:8222/healthz"]

  postgres:
    <<: *service
    image: postgres:17.6-alpine
    environment:
      POSTGRES_DB: modald
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-local-superuser}
      MODALD_DB_PASSWORD: ${MODALD_DB_PASSWORD:-local-database}
      MODALD_READER_PASSWORD: ${MODALD_READER_PASSWORD:-local-reader}
    ports: ["127.0.0.1:5432:5432"]
    volumes:
      - ./deploy/postgres:/docker-entrypoint-initdb.d:ro
      - postgres:/var/lib/postgresql/data
    shm_size: 256m
    healthcheck:
      <<: *checks
      # Over TCP, which the server does not offer until the scripts have run.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    healthcheck:
      <<: *checks
      test: [CMD, wget, -Y, "off", -qO, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.listen-address=0.0.0.0:9093
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./deploy/alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager
    healthcheck:
      <<: *checks
      test: [CMD, wget, -Y, "off", -qO, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    <<: *service
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:-admin}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      MODALD_READER_PASSWORD: ${MODALD_READER_PASSWORD:-local-reader}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    healthcheck:
      <<: *checks
      test: [CMD, wget, -Y, "off", -qO, /dev/null, "http://127.0.0.1:3000/api/health"]
    depends_on:
      postgres: {condition: service_healthy}
      prometheus: {condition: service_healthy}

volumes:
  modald:
  nats:
  postgres:
  prometheus:
  alertmanager:
  grafana:
