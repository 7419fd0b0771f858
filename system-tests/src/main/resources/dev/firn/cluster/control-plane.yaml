server:
  applicationConnectors:
    - {type: http, bindHost: 127.0.0.1, port: "${HTTP_PORT}"}
grpc: {bind_host: 127.0.0.1, port: 0}
logging:
  level: WARN
  loggers: {dev.firn: INFO, org.apache.kafka: ERROR}
admin_key: ${FIRN_API_KEY}
database: {url: "${DATABASE_URL}", user: firn, password: "${DATABASE_PASSWORD}"}
kafka:
  topic: firn-log
  partitions: 2
  properties:
    bootstrap.servers: ${KAFKA_SERVERS}
warehouse: s3://firn/warehouse
warehouse_properties:
  s3.endpoint: ${S3_ENDPOINT}
  s3.path-style-access: "true"
  client.region: ${AWS_REGION}
  s3.access-key-id: ${AWS_ACCESS_KEY_ID}
  s3.secret-access-key: ${AWS_SECRET_ACCESS_KEY}
uploads:
  s3:
    bucket: firn
    prefix: objects
    endpoint: ${S3_ENDPOINT}
    region: ${AWS_REGION}
    access_key: ${AWS_ACCESS_KEY_ID}
    secret_key: ${AWS_SECRET_ACCESS_KEY}
history_window: 8s
housekeeping_interval: 10s
bulk:
  lease: 3s
  allowed_sources: ["${SOURCE_URL}"]
