# `docker compose up` runs the sample on PostgreSQL.
# `docker compose --profile mariadb --profile redis up` adds the other servers.
# With REDIS_URL=redis://redis and that profile, the sample has a feed.
# The passwords are public, so every port is published on loopback only.
services:
  sample:
    build:
      context: .
      dockerfile: apps/sample/Dockerfile
    environment:
      DATABASE_URL: ${DATABASE_URL:-postgres://newsroom:newsroom@postgres:5432/newsroom}
      REDIS_URL: ${REDIS_URL:-}
      JWT_SECRET: ${JWT_SECRET:-}
      LISTEN_ADDRESS: 0.0.0.0
    ports: ['127.0.0.1:3000:3000']
    volumes: ['seal-key:/home/node']
    depends_on:
      postgres: { condition: service_healthy }

  postgres:
    image: postgres:17
    command: [-c, wal_level=logical, -c, max_replication_slots=10, -c, max_wal_senders=10]
    environment: { POSTGRES_USER: newsroom, POSTGRES_PASSWORD: newsroom, POSTGRES_DB: newsroom }
    ports: ['127.0.0.1:5432:5432']
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, newsroom]
      interval: 2s
      retries: 30

  mariadb:
    profiles: [mariadb]
    image: mariadb:10.11
    command:
      - --log-bin=binlog
      - --server-id=1
      - --binlog-format=ROW
      - --binlog-row-image=FULL
      - --binlog-row-metadata=FULL
      - --log-bin-trust-function-creators=1
    environment:
      MARIADB_USER: newsroom
      MARIADB_PASSWORD: newsroom
      MARIADB_DATABASE: newsroom
      MARIADB_ROOT_PASSWORD: newsroom
    ports: ['127.0.0.1:3306:3306']
    volumes: ['mariadb:/var/lib/mysql']
    healthcheck:
      test: [CMD, healthcheck.sh, --connect, --innodb_initialized]
      interval: 2s
      retries: 30

  redis:
    profiles: [redis]
    image: redis:7
    ports: ['127.0.0.1:6379:6379']

volumes:
  seal-key:
  postgres:
  mariadb:
