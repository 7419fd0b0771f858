# A Prometheus rule file. docs/monitoring.md says what each alert means and what to do.
# Every replica reports the same gauges, so the rules aggregate over them.
groups:
  - name: firn
    rules:
      - alert: FirnNotScraped
        expr: absent(firn_part_healthy)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No control plane is being scraped.

      - alert: FirnPartUnwell
        expr: min by (part) (firn_part_healthy{part!="tables"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Part {{ $labels.part }} is unwell. Run firn status."

      - alert: FirnTableStuck
        expr: min(firn_part_healthy{part="tables"}) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A table or a transaction cannot be published. Run firn status.

      - alert: FirnLogLagging
        expr: max(firn_log_lag_seconds) > 10
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The job stays more than 10 s behind the log.

      - alert: FirnRetentionRunningOut
        expr: min(firn_log_retention_headroom_seconds) < 6 * 3600
        labels: {severity: critical}
        annotations:
          summary: Within 6 hours Kafka may delete records that are in no table yet.

      - alert: FirnRetentionBySize
        expr: min(firn_log_retention_bytes) < Inf
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The topic has a size limit, so Kafka can delete records that are in no table yet.

      - alert: FirnNoCommits
        expr: >-
          min(firn_last_commit_age_seconds) > 300
          and sum(rate(firn_batches_total{outcome="accepted"}[5m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Batches are accepted, but no table has changed for 10 minutes.

      - alert: FirnSlowCommits
        expr: max(firn_commit_duration_mean_seconds) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Commits take more than 5 s on average.

      - alert: FirnDeadLetters
        expr: max(firn_dead_letters) > 0
        labels: {severity: warning}
        annotations:
          summary: Accepted batches could not be written. Run firn dead-letters.

      - alert: FirnManyDuplicates
        expr: >-
          sum(rate(firn_batches_total{outcome="duplicate"}[10m]))
          > sum(rate(firn_batches_total[10m])) / 4 > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of all batches are repeats.

      - alert: FirnBatchesWaiting
        expr: sum(flink_taskmanager_job_task_operator_waitingBatches) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1,000 batches wait for missing sequences.

      - alert: FirnJobRestarting
        expr: sum(increase(flink_jobmanager_job_numRestarts{job_name="firn"}[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: The job has restarted more than 3 times in 15 minutes.

      - alert: FirnManyFiles
        expr: sum by (table) (max by (table, kind) (firn_table_files)) > 20000
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Table {{ $labels.table }} has over 20,000 files."

      - alert: FirnServerErrors
        expr: >-
          sum(rate(firn_http_requests_total{code=~"5.."}[5m]))
          > sum(rate(firn_http_requests_total[5m])) / 20
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of HTTP requests fail with a 5xx status.
