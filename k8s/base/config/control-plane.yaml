# A key whose value is ${NAME:-} is left out unless the variable is set.
admin_key: ${FIRN_API_KEY}

server:
  applicationConnectors:
    - type: http
      bindHost: ${FIRN_BIND_HOST:-0.0.0.0}
      port: ${FIRN_HTTP_PORT:-3002}
  # Longer than limits.wait_timeout. With drain_delay, within terminationGracePeriodSeconds.
  shutdownGracePeriod: 70s
drain_delay: ${FIRN_DRAIN_DELAY:-10s}
grpc:
  bind_host: ${FIRN_BIND_HOST:-0.0.0.0}
  port: ${FIRN_GRPC_PORT:-50051}
tls:
  certificate: ${FIRN_TLS_CERTIFICATE:-}
  key: ${FIRN_TLS_KEY:-}

logging:
  loggers:
    org.apache.kafka: WARN

# Each query runs in a process of its own, beside the JVM and within the pod's memory.
query:
  max_concurrent: 2

database:
  url: ${FIRN_DATABASE_URL}
  user: ${FIRN_DATABASE_USER}
  password: ${FIRN_DATABASE_PASSWORD}

kafka:
  topic: ${FIRN_KAFKA_TOPIC:-firn-log}
  partitions: ${FIRN_KAFKA_PARTITIONS:-8}
  replication_factor: ${FIRN_KAFKA_REPLICAS:-3}
  properties:
    bootstrap.servers: ${FIRN_KAFKA_SERVERS}
    security.protocol: ${FIRN_KAFKA_PROTOCOL:-}
    sasl.mechanism: ${FIRN_KAFKA_MECHANISM:-}
    sasl.jaas.config: ${FIRN_KAFKA_LOGIN:-}
    ssl.truststore.type: ${FIRN_KAFKA_TRUST_TYPE:-}
    ssl.truststore.location: ${FIRN_KAFKA_TRUST:-}

warehouse: ${FIRN_WAREHOUSE}
warehouse_properties:
  client.region: ${AWS_REGION}
  s3.endpoint: ${FIRN_S3_ENDPOINT:-}
  s3.path-style-access: ${FIRN_S3_PATH_STYLE:-}
  s3.access-key-id: ${AWS_ACCESS_KEY_ID:-}
  s3.secret-access-key: ${AWS_SECRET_ACCESS_KEY:-}

# The control plane and the job must agree on this.
deduplication_window: ${FIRN_DEDUPLICATION_WINDOW:-24h}
