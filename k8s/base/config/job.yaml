# A key whose value is ${NAME:-} is left out unless the variable is set.
database:
  url: ${FIRN_DATABASE_URL}
  user: ${FIRN_DATABASE_USER}
  password: ${FIRN_DATABASE_PASSWORD}

kafka:
  topic: ${FIRN_KAFKA_TOPIC:-firn-log}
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
