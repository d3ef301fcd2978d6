# For `promtool test rules`: every example alert fires on a bad hour, and none on a good one.
rule_files: [../../config/alerts.yml]
evaluation_interval: 1m

tests:
  - name: a good hour
    interval: 1m
    input_series:
      - { series: 'up{job="payswitch"}', values: 1x60 }
      - { series: payswitch_database_up, values: 1x60 }
      - { series: 'payswitch_requests_total{listener="api", route="/v1/refunds", status="200"}', values: 0+1000x60 }
      - { series: 'payswitch_requests_total{listener="api", route="/v1/refunds", status="503"}', values: 0+5x60 }
      - { series: 'payswitch_requests_total{listener="api", route="/readyz", status="503"}', values: 0+500x60 }
      - { series: 'payswitch_risk_oldest_age_seconds{mode="live", kind="refund", state="unknown"}', values: 30x60 }
      - { series: 'payswitch_risk_oldest_age_seconds{mode="test", kind="refund", state="unknown"}', values: 9000x60 }
      - series: 'payswitch_risk_oldest_age_seconds{mode="live", kind="authorization", state="acknowledged"}'
        values: 200000x60
      - { series: 'payswitch_payments_at_risk{instance="one"}', values: 3000x60 }
      - { series: 'payswitch_payments_at_risk{instance="two"}', values: 3000x60 }
      - { series: 'payswitch_breaker_state{processor="a", state="half_open"}', values: 1x60 }
      - { series: 'payswitch_breaker_state{processor="a", state="open"}', values: 0x60 }
      - { series: 'payswitch_processor_calls_total{processor="a", result="answered"}', values: 0+100x60 }
      - { series: 'payswitch_processor_calls_total{processor="a", result="unknown"}', values: 0+1x60 }
      - { series: 'payswitch_attempts_total{processor="a", outcome="approved"}', values: 0+90x60 }
      - { series: 'payswitch_attempts_total{processor="a", outcome="declined"}', values: 0+10x60 }
      - { series: 'payswitch_attempts_total{processor="rare", outcome="approved"}', values: 0x60 }
      - { series: 'payswitch_attempts_total{processor="rare", outcome="declined"}', values: 0+1x60 }
      - { series: 'payswitch_confirm_overhead_seconds_bucket{le="0.1"}', values: 0+100x60 }
      - { series: 'payswitch_confirm_overhead_seconds_bucket{le="+Inf"}', values: 0+100x60 }
      - { series: 'payswitch_job_lag_seconds{queue="payments"}', values: 1x60 }
      - { series: 'payswitch_job_lag_seconds{queue="webhooks"}', values: 120x60 }
      - { series: payswitch_open_connections, values: 10x60 }
      - { series: payswitch_max_connections, values: 100x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 1h, exp_samples: [] }

  - name: a bad hour
    interval: 1m
    input_series:
      - { series: 'up{job="payswitch"}', values: 0x60 }
      - { series: payswitch_database_up, values: 0x60 }
      - { series: 'payswitch_requests_total{listener="api", route="/v1/refunds", status="200"}', values: 0+1000x60 }
      - { series: 'payswitch_requests_total{listener="api", route="/v1/refunds", status="503"}', values: 0+50x60 }
      - { series: 'payswitch_risk_oldest_age_seconds{mode="live", kind="refund", state="unknown"}', values: 0+60x60 }
      - series: 'payswitch_risk_oldest_age_seconds{mode="live", kind="capture", state="acknowledged"}'
        values: 200000x60
      - { series: payswitch_payments_at_risk, values: 6000x60 }
      - { series: 'payswitch_breaker_state{processor="a", state="open"}', values: 1x60 }
      - { series: 'payswitch_processor_calls_total{processor="a", result="answered"}', values: 0+100x60 }
      - { series: 'payswitch_processor_calls_total{processor="a", result="unknown"}', values: 0+10x60 }
      - { series: 'payswitch_attempts_total{processor="a", outcome="approved"}', values: 0+50x60 }
      - { series: 'payswitch_attempts_total{processor="a", outcome="declined"}', values: 0+50x60 }
      - { series: 'payswitch_confirm_overhead_seconds_bucket{le="0.1"}', values: 0+90x60 }
      - { series: 'payswitch_confirm_overhead_seconds_bucket{le="1.0"}', values: 0+100x60 }
      - { series: 'payswitch_confirm_overhead_seconds_bucket{le="+Inf"}', values: 0+100x60 }
      - { series: 'payswitch_job_lag_seconds{queue="payments"}', values: 0+60x60 }
      - { series: 'payswitch_job_lag_seconds{queue="webhooks"}', values: 0+60x60 }
      - { series: payswitch_open_connections, values: 90x60 }
      - { series: payswitch_max_connections, values: 100x60 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples:
          - { labels: '{alertname="PayswitchNodeDown"}', value: 1 }
          - { labels: '{alertname="PayswitchDatabaseDown"}', value: 1 }
          - { labels: '{alertname="PayswitchServerErrors"}', value: 1 }
          - { labels: '{alertname="PayswitchMoneyAtRisk"}', value: 1 }
          - { labels: '{alertname="PayswitchResultOverdue"}', value: 1 }
          - { labels: '{alertname="PayswitchTooManyRisksToRead"}', value: 1 }
          - { labels: '{alertname="PayswitchBreakerOpen"}', value: 1 }
          - { labels: '{alertname="PayswitchProcessorNotAnswering"}', value: 1 }
          - { labels: '{alertname="PayswitchApprovalRateLow"}', value: 1 }
          - { labels: '{alertname="PayswitchOverheadHigh"}', value: 1 }
          - { labels: '{alertname="PayswitchJobsLate"}', value: 1 }
          - { labels: '{alertname="PayswitchDeliveriesLate"}', value: 1 }
          - { labels: '{alertname="PayswitchConnectionsRunningOut"}', value: 1 }
