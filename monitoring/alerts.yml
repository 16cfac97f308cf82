# Prometheus alert rules for nestjs-audit-trail. Every replica reports the trail's state, so each rule aggregates.
groups:
  - name: audit-trail
    rules:
      - alert: AuditTriggersNotOk
        expr: max by (job, data_source, table) (audit_triggers_ok) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'Writes to {{ $labels.table }} may be going unrecorded. Run "audit-trail status".'

      - alert: AuditStatusUnknown
        expr: max by (job) (audit_status_up) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'No replica of {{ $labels.job }} can read the status of the audit trail.'

      - alert: AuditWarning
        expr: max by (job, code) (audit_warnings) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'A replica of {{ $labels.job }} warns of {{ $labels.code }}. Its log and its status name the remedy.'

      - alert: AuditProcessorStopped
        expr: max by (job, data_source, processor) (audit_processor_running) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'No replica runs {{ $labels.processor }}, and it holds up pruning. Start it, or forget it.'

      - alert: AuditProcessorLagging
        expr: max by (job, data_source, processor) (audit_processor_lag_seconds) > 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.processor }} is {{ $value | humanizeDuration }} behind.'

      - alert: AuditProcessorRetrying
        expr: max by (job, data_source, processor) (increase(audit_processor_retries_total[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.processor }} keeps failing. The status has its error.'

      - alert: AuditEntriesParked
        expr: max by (job, data_source, processor) (audit_processor_parked_entries) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.processor }} has {{ $value }} parked. Mend the cause and retry them, or discard them.'

      - alert: AuditFollowerBehind
        expr: max by (job, data_source) (audit_follower_lag_seconds) > 300
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'The follower is {{ $value | humanizeDuration }} behind, or stopped. Run "audit-trail cdc status".'

      - alert: AuditFollowerProblems
        expr: max by (job, data_source) (audit_follower_problems) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Changes may be going unrecorded. Run "audit-trail cdc status".'
