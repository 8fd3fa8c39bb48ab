# Revma on one machine. docs/install.md says how to start it, and what of it has been run.
name: revma

x-revma: &revma
  build:
    context: ..
    dockerfile: deploy/Containerfile
  env_file: .env
  environment:
    DATABASE_URL: postgres://revma:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/revma
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  volumes:
    - data:/data
    - backups:/backups
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  depends_on:
    migrate: {condition: service_completed_successfully}
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-timing: &timing
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  migrate:
    <<: *revma
    command: [revma, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *revma
    command: [revma, serve, --bind, "0.0.0.0", --port, "8000"]
    ports:
      - 127.0.0.1:${WEB_PORT:-8000}:8000
    # An upload is imported within its request.
    stop_grace_period: 15m
    healthcheck:
      <<: *timing
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open("http://127.0.0.1:8000/health")

  worker:
    <<: *revma
    command: [revma, worker, --hostname=worker@%h]
    stop_grace_period: 2m
    healthcheck:
      <<: *timing
      test:
        - CMD-SHELL
        - celery --app=revma.config.celery inspect ping --destination="worker@$$(uname -n)" --timeout=5

  beat:
    <<: *revma
    command: [revma, beat]
    healthcheck:
      <<: *timing
      # Beat answers no one, but while it sends tasks it saves its schedule every few minutes.
      test:
        - CMD-SHELL
        - find "$$REVMA_DATA" -maxdepth 1 -name 'beat-schedule*' -mmin -15 | grep -q .

  postgres:
    image: postgres:15-bookworm
    user: postgres
    environment:
      POSTGRES_USER: revma
      POSTGRES_DB: revma
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      <<: *timing
      interval: 5s
      # Over TCP, because the server that first makes the database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=revma]

  redis:
    image: redis:7-bookworm
    user: redis
    # The database holds the state of all work, so Redis saves nothing.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    restart: unless-stopped
    healthcheck:
      <<: *timing
      interval: 5s
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]

volumes:
  data:
  backups:
  database:
