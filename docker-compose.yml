# docker compose up -d --scale worker=4
# docker compose run --rm scheduler enqueue configs/paper.yaml --wait
#
# The page of sweeps and workers is at http://127.0.0.1:8080. .env.example lists the settings.

x-build: &build
  context: .
  args:
    GO_IMAGE: ${GO_IMAGE:-golang:1.26}
    VERSION: ${EMGVAMP_VERSION:-devel}

x-emgvamp: &emgvamp
  image: ${EMGVAMP_IMAGE:-emgvamp:local}
  pull_policy: never
  environment:
    GVAMP_REDIS: redis://redis:6379
    GVAMP_REDIS_PASSWORD: ${REDIS_PASSWORD:-local-redis-password}
    GVAMP_STORE: ${S3_STORE:-s3://emgvamp}
    AWS_ENDPOINT_URL: ${S3_ENDPOINT:-http://s3:7070}
    AWS_REGION: ${S3_REGION:-us-east-1}
    AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:-emgvamp}
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:-local-s3-secret}
    # Docker gives containers its proxy, which cannot reach our services. no_proxy stays unset here, since
    # it brings the noProxy of Docker's config.json, and the programs obey both lists.
    NO_PROXY: s3,redis,${NO_PROXY:-},${no_proxy:-}
  depends_on:
    redis: {condition: service_healthy}
    s3: {condition: service_healthy}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  redis:
    image: ${REDIS_IMAGE:-redis:7.2-alpine}
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:-local-redis-password}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:-local-redis-password}
    ports: ["127.0.0.1:${REDIS_PORT:-6390}:6379"]
    volumes: ["queue:/data"]
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  s3:
    image: ${S3_IMAGE:-versity/versitygw:v1.8.0}
    command: ["--port", ":7070", "--region", "${S3_REGION:-us-east-1}", "--health", "/health", "--quiet", "posix", "/data"]
    environment:
      ROOT_ACCESS_KEY: ${S3_ACCESS_KEY:-emgvamp}
      ROOT_SECRET_KEY: ${S3_SECRET_KEY:-local-s3-secret}
    ports: ["127.0.0.1:${S3_PORT:-7070}:7070"]
    volumes: ["store:/data"]
    healthcheck:
      test: ["CMD", "wget", "-Y", "off", "-q", "-O", "/dev/null", "http://127.0.0.1:7070/health"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  worker:
    <<: *emgvamp
    build: *build
    cpus: ${WORKER_CPUS:-1}
    mem_limit: ${WORKER_MEMORY:-2g}
    restart: unless-stopped

  # It runs the image that is built for the workers.
  page:
    <<: *emgvamp
    command: [scheduler, serve, --listen, "0.0.0.0:8080"]
    ports: ["127.0.0.1:${PAGE_PORT:-8080}:8080"]
    depends_on:
      worker: {condition: service_started}
    healthcheck:
      test: ["CMD", "worker", "health", "--listen", ":8080"]
      interval: 5s
    restart: unless-stopped

  # For `docker compose run` only. It reads sweep files from WORK_DIR and writes results/ there,
  # as that folder's owner: root lasts only until asowner has looked who that is.
  scheduler:
    <<: *emgvamp
    build: *build
    profiles: [command]
    entrypoint: [asowner, scheduler]
    command: [--help]
    user: "0:0"
    cap_add: [SETGID, SETUID]
    volumes: ["${WORK_DIR:-.}:/work"]
    healthcheck: {disable: true}

volumes:
  queue:
  store:
