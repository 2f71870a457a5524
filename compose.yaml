# One server, two workers and PostgreSQL: POSTGRES_PASSWORD=... docker compose up --build
name: meshwright

x-store: &store
  MESHWRIGHT_DATABASE_URL: postgresql://meshwright@database/meshwright
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}

x-meshwright: &meshwright
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    database:
      condition: service_healthy

services:
  server:
    <<: *meshwright
    command: [serve]
    environment:
      <<: *store
      MESHWRIGHT_JOB_SOLVERS: "0" # jobs go to the workers
      # Safe only while the port is published on loopback. docs/container.md shows TLS.
      MESHWRIGHT_INSECURE: "true"
    ports: ["127.0.0.1:50051:50051"]

  worker:
    <<: *meshwright
    command: [worker]
    environment:
      <<: *store
      MESHWRIGHT_JOB_SOLVERS: "1"
    deploy:
      replicas: 2

  database:
    image: docker.io/library/postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: meshwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: ["jobs:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: the temporary server of the first start listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=meshwright]
      interval: 2s
      retries: 30

volumes:
  jobs:
