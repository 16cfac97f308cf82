# For `promtool test rules`. Of two replicas, one has no status; the processor `search` is in every kind of trouble.
rule_files: [../../../monitoring/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'audit_status_up{job="app", instance="a"}', values: 1x30 }
      - { series: 'audit_status_up{job="app", instance="b"}', values: 0x30 }
      - { series: 'audit_status_up{job="cut-off", instance="c"}', values: 0x30 }
      - { series: 'audit_triggers_ok{job="app", table="note"}', values: 0x30 }
      - { series: 'audit_triggers_ok{job="app", table="memo"}', values: 1x30 }
      - { series: 'audit_warnings{job="app", instance="b", code="ACTOR_NEVER_FOUND"}', values: 1x30 }
      - { series: 'audit_warnings{job="mended", code="LOG_NOT_SET_UP"}', values: 1x10 stale }
      - { series: 'audit_processor_running{job="app", processor="search"}', values: 0x30 }
      - { series: 'audit_processor_running{job="app", processor="feed"}', values: 1x30 }
      - { series: 'audit_processor_lag_seconds{job="app", processor="search"}', values: 0+60x30 }
      - { series: 'audit_processor_lag_seconds{job="app", processor="feed"}', values: 2x30 }
      - { series: 'audit_processor_retries_total{job="app", processor="search"}', values: 0+2x30 }
      - { series: 'audit_processor_retries_total{job="app", processor="feed"}', values: 9x30 }
      - { series: 'audit_processor_parked_entries{job="app", processor="search"}', values: 3x30 }
      - { series: 'audit_processor_parked_entries{job="app", processor="feed"}', values: 0x30 }
      - { series: 'audit_follower_lag_seconds{job="stuck"}', values: 0+60x30 }
      - { series: 'audit_follower_lag_seconds{job="app"}', values: 1x30 }
      - { series: 'audit_follower_problems{job="stuck"}', values: 2x30 }
      - { series: 'audit_follower_problems{job="app"}', values: 0x30 }
    promql_expr_test:
      - expr: count by (alertname, job, processor, table) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - { labels: '{alertname="AuditStatusUnknown", job="cut-off"}', value: 1 }
          - { labels: '{alertname="AuditTriggersNotOk", job="app", table="note"}', value: 1 }
          - { labels: '{alertname="AuditWarning", job="app"}', value: 1 }
          - { labels: '{alertname="AuditProcessorStopped", job="app", processor="search"}', value: 1 }
          - { labels: '{alertname="AuditProcessorLagging", job="app", processor="search"}', value: 1 }
          - { labels: '{alertname="AuditProcessorRetrying", job="app", processor="search"}', value: 1 }
          - { labels: '{alertname="AuditEntriesParked", job="app", processor="search"}', value: 1 }
          - { labels: '{alertname="AuditFollowerBehind", job="stuck"}', value: 1 }
          - { labels: '{alertname="AuditFollowerProblems", job="stuck"}', value: 1 }
