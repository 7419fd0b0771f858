# What a configuration leaves out. Maps are merged with it; lists and values replace it.
server:
  applicationConnectors:
    - {type: http, bindHost: 127.0.0.1, port: 3002, inputBufferSize: 64KiB}
  adminConnectors: []
  registerDefaultExceptionMappers: false
  enableThreadNameFilter: false
  shutdownGracePeriod: 3s
  gzip: {enabled: false}
  requestLog: {appenders: []}

tls: {}
drain_delay: 0s

logging:
  appenders:
    - type: console
      logFormat: "%-5level [%d{ISO8601,UTC}] %logger%replace( [%X{request_id}]){' \\[]', ''}: %msg%n%rEx"

database:
  driverClass: org.postgresql.Driver
  initialSize: 2
  minSize: 2
  maxSize: 16
  maxWaitForConnection: 2s
  checkConnectionOnBorrow: true
  validationInterval: 1s
  autoCommentsEnabled: false
  properties: {connectTimeout: "2", socketTimeout: "30", ApplicationName: firn-control-plane}

kafka:
  topic: firn-log
  partitions: 4
  replication_factor: 1
  properties: {}

warehouse_properties: {}

disk:
  min_free_size: 256MiB
history_window: 10m

export:
  max_concurrent: 4
  job_workers: 2
  max_jobs_per_project: 100
  job_lifetime: 24h
  lease: 30s
  part_size: 256MiB

deduplication_window: 24h
housekeeping_interval: 1m

uploads:
  url_lifetime: 1h
  purge_after: 24h
  max_size: 5GiB
  max_open_per_run: 100
  max_open_per_project: 1000
  warn_artifacts_per_run: 10000
  warn_size_per_run: 100GiB

limits:
  max_body_size: 64MiB
  max_json_body_size: 1MiB
  max_in_flight_size: 256MiB
  max_uncommitted_batches: 5000
  max_job_lag: 60s
  max_waiting_requests: 500
  wait_timeout: 60s
  task_timeout: 5m

grpc:
  bind_host: 127.0.0.1
  port: 50051
  max_message_size: 8MiB

runs:
  heartbeat_timeout: 5m
  resume_token_lifetime: 7d
  max_clock_skew: 5m
  max_batch_points: 10000
  max_batch_size: 1MiB
  max_http_body_size: 16MiB
  max_name_length: 256
  max_description_size: 4KiB
  max_param_size: 4KiB
  max_tag_size: 1KiB
  max_entries_per_request: 1000
  max_metric_names: 10000
  advised:
    points_per_run: 100000000
    params_per_run: 10000
    tags_per_run: 1000
    metric_names_per_project: 100000
    running_per_project: 10000

bulk:
  allowed_sources: []
  transaction_timeout: 24h
  retention: 7d
  lease: 15s
  queue_workers: 4
  max_reading: 16
  max_unsettled_size: 256MiB
  max_size: 256GiB
  max_rows: 10000000000
  max_loads_per_key: 8

query:
  timeout: 30s
  memory: 512MiB
  max_spill_size: 4GiB
  threads: 2
  max_rows: 100000
  max_result_size: 32MiB
  max_length: 100000
  max_concurrent: 4
  queue_timeout: 5s
  cache_size: 4GiB

qserv:
  open_reads: false
