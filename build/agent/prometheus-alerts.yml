# Rules for what a Heddle agent serves at /metrics. docs/runbook.md says what to do for each kind of alert.
# Every agent serves the same series, so each rule leaves the instance out and fires once.
groups:
  - name: heddle
    rules:
      - alert: HeddleAgentAbsent
        expr: absent(heddle_alerts)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No Heddle agent answers, so nothing is backed up, enforced or watched.

      - alert: HeddleAlert
        expr: max by (kind, target, severity, tenant) (heddle_alert)
        for: 1m
        annotations:
          summary: '{{ $labels.kind }}: {{ $labels.target }}'
          description: '"heddle health" gives the cause and the remedy.'

      - alert: HeddleSlowTransactions
        expr: max by (server, database, tenant) (heddle_database_slow_transactions) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: 'Database {{ $labels.database }} has had slow transactions for ten minutes.'
          description: '"heddle health queries" lists them.'

      - alert: HeddleLimitWithinAWeek
        expr: |
          (
            max by (tenant) (predict_linear(heddle_tenant_nodes[1d], 7 * 86400) > heddle_tenant_nodes_limit)
            or
            max by (tenant) (predict_linear(heddle_tenant_relationships[1d], 7 * 86400) > heddle_tenant_relationships_limit)
          )
          unless on (tenant) heddle_alert{kind="limit-passed"}
        for: 6h
        labels:
          severity: warning
        annotations:
          summary: 'At its present growth, {{ $labels.tenant }} passes the limit of its plan within a week.'
