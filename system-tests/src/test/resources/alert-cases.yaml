# For "promtool test rules": no alert fires on a healthy day, and every one does on a bad day.
rule_files: [../../../../k8s/monitoring/alerts.yaml]
tests:
  - name: healthy, and idle after a while
    interval: 1m
    input_series:
      - {series: 'firn_part_healthy{part="job"}', values: 1x30 0 1x60}
      - {series: 'firn_part_healthy{part="tables"}', values: 1x90}
      - {series: firn_log_lag_seconds, values: 1x90}
      - {series: firn_log_retention_headroom_seconds, values: 600000x90}
      - {series: firn_log_retention_bytes, values: Inf+0x90}
      - {series: firn_last_commit_age_seconds, values: 1x29 0+60x60}
      - {series: 'firn_batches_total{outcome="accepted"}', values: 0+600x29 17400x60}
      - {series: 'firn_batches_total{outcome="duplicate"}', values: 0+6x29 174x60}
      - {series: firn_commit_duration_mean_seconds, values: 0.1x90}
      - {series: firn_dead_letters, values: 0x90}
      - {series: flink_taskmanager_job_task_operator_waitingBatches, values: 3x90}
      - {series: 'flink_jobmanager_job_numRestarts{job_name="firn"}', values: 0x30 1x60}
      - {series: 'firn_table_files{table="p.t",kind="data",instance="a"}', values: 15000x90}
      - {series: 'firn_table_files{table="p.t",kind="data",instance="b"}', values: 15000x90}
      - {series: 'firn_http_requests_total{code="202"}', values: 0+600x90}
      - {series: 'firn_http_requests_total{code="503"}', values: 0+1x90}
    alert_rule_test:
      - {eval_time: 90m, alertname: FirnNotScraped}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[90m])', eval_time: 90m, exp_samples: []}

  - name: all wrong
    interval: 1m
    input_series:
      - {series: 'firn_part_healthy{part="job"}', values: 0x90}
      - {series: 'firn_part_healthy{part="tables"}', values: 0x90}
      - {series: firn_log_lag_seconds, values: 0+60x90}
      - {series: firn_log_retention_headroom_seconds, values: 22000-60x90}
      - {series: firn_log_retention_bytes, values: 1000000x90}
      - {series: firn_last_commit_age_seconds, values: 0+60x90}
      - {series: 'firn_batches_total{outcome="accepted"}', values: 0+600x90}
      - {series: 'firn_batches_total{outcome="duplicate"}', values: 0+600x90}
      - {series: firn_commit_duration_mean_seconds, values: 9x90}
      - {series: firn_dead_letters, values: 1x90}
      - {series: flink_taskmanager_job_task_operator_waitingBatches, values: 2000x90}
      - {series: 'flink_jobmanager_job_numRestarts{job_name="firn"}', values: 0+1x90}
      - {series: 'firn_table_files{table="p.t",kind="data"}', values: 15000x90}
      - {series: 'firn_table_files{table="p.t",kind="delete"}', values: 15000x90}
      - {series: 'firn_http_requests_total{code="503"}', values: 0+60x90}
    alert_rule_test:
      - {eval_time: 90m, alertname: FirnNotScraped}
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples: [{labels: "{}", value: 13}]

  - name: silent
    alert_rule_test:
      - eval_time: 5m
        alertname: FirnNotScraped
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No control plane is being scraped.}
