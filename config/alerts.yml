# Example alerts for Prometheus, which scrapes each node's admin address under the job name `payswitch`.
# docs/monitoring.md describes the series. Tune the thresholds to your own traffic.
#
# Every node reports the same money at risk and the same lag, so those are combined with `max`, never `sum`.
groups:
  - name: payswitch
    rules:
      - alert: PayswitchNodeDown
        expr: up{job="payswitch"} == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: PayswitchDatabaseDown
        expr: payswitch_database_up == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} can't read its database"

      - alert: PayswitchServerErrors
        expr: |
          sum(rate(payswitch_requests_total{listener="api", route!~"/healthz|/readyz", status=~"5.."}[5m]))
            / sum(rate(payswitch_requests_total{listener="api", route!~"/healthz|/readyz"}[5m])) > 0.01
        for: 5m
        labels: { severity: page }
        annotations:
          summary: Over 1% of requests get a 5xx

      # A bank debit stays acknowledged for days, and a refund can be too early until the day's settlement.
      - alert: PayswitchMoneyAtRisk
        expr: |
          max by (kind, state) (
            payswitch_risk_oldest_age_seconds{mode="live", state!~"acknowledged|too_early|awaiting_buyer"}
          ) > 900
        labels: { severity: page }
        annotations:
          summary: "Money has been at risk for over 15 minutes: {{ $labels.kind }}, {{ $labels.state }}"

      - alert: PayswitchResultOverdue
        expr: |
          max by (kind) (
            payswitch_risk_oldest_age_seconds{mode="live", state="acknowledged", kind!="authorization"}
          ) > 86400
        labels: { severity: ticket }
        annotations:
          summary: "A processor has owed the result of a {{ $labels.kind }} for a day; check its webhooks"

      - alert: PayswitchTooManyRisksToRead
        expr: max(payswitch_payments_at_risk) > 5000
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: Only the oldest 5,000 payments at risk are in the other series

      # An open breaker turns half open for each probe, and stays so while no payment comes.
      - alert: PayswitchBreakerOpen
        expr: max by (processor) (avg_over_time(payswitch_breaker_state{state="open"}[5m])) > 0.5
        labels: { severity: page }
        annotations:
          summary: "New payments are being kept from {{ $labels.processor }}"

      - alert: PayswitchProcessorNotAnswering
        expr: |
          sum by (processor) (rate(payswitch_processor_calls_total{result=~"not_sent|unknown"}[5m]))
            / sum by (processor) (rate(payswitch_processor_calls_total[5m])) > 0.05
        for: 5m
        labels: { severity: page }
        annotations:
          summary: "Over 5% of calls to {{ $labels.processor }} get no answer"

      - alert: PayswitchApprovalRateLow
        expr: |
          sum by (processor) (rate(payswitch_attempts_total{outcome="approved"}[15m]))
            / sum by (processor) (rate(payswitch_attempts_total[15m])) < 0.7
          and sum by (processor) (increase(payswitch_attempts_total[15m])) > 50
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.processor }} approves under 70% of attempts"

      - alert: PayswitchOverheadHigh
        expr: histogram_quantile(0.99, sum by (le) (rate(payswitch_confirm_overhead_seconds_bucket[5m]))) > 0.1
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: The gateway adds over 100 ms to one confirm in a hundred; look at its disk and its CPU

      - alert: PayswitchJobsLate
        expr: max(payswitch_job_lag_seconds{queue="payments"}) > 60
        for: 2m
        labels: { severity: page }
        annotations:
          summary: Look-ups, reversals and expiries are over a minute late

      - alert: PayswitchDeliveriesLate
        expr: max by (queue) (payswitch_job_lag_seconds{queue!="payments"}) > 600
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Some {{ $labels.queue }} are over 10 minutes late"

      - alert: PayswitchConnectionsRunningOut
        expr: payswitch_open_connections / payswitch_max_connections > 0.8
        for: 2m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} uses over 80% of its {{ $labels.listener }} connections"
