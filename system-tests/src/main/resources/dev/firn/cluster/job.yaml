database: {url: "${DATABASE_URL}", user: firn, password: "${DATABASE_PASSWORD}"}
kafka:
  topic: firn-log
  properties:
    bootstrap.servers: ${KAFKA_SERVERS}
    # Shorter than a start takes, which once had partitions read twice.
    partition.discovery.interval.ms: "1000"
warehouse: s3://firn/warehouse
warehouse_properties:
  s3.endpoint: ${S3_ENDPOINT}
  s3.path-style-access: "true"
  client.region: ${AWS_REGION}
  s3.access-key-id: ${AWS_ACCESS_KEY_ID}
  s3.secret-access-key: ${AWS_SECRET_ACCESS_KEY}
streams:
  # Longer than any outage, so that the checker may demand strict order.
  gap_timeout: 30m
# Maintenance runs all the time, and faults outlast the grace time of files.
maintenance:
  compaction_fan_in: 8
  snapshots_to_keep: 10
  file_grace: 10s
  sweep_interval: 15s
