# For `promtool test rules`. Each alert fires on its own fault, and not on what looks like it.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - name: a short restart is no alert, and a long one is
    interval: 1m
    input_series:
      - {series: 'up{job="oilcast", instance="restarted"}', values: 1 1 1 1 0 0 1}
      - {series: 'up{job="oilcast", instance="dead"}', values: 1 0x5}
      - {series: 'oilcast_dependency_up{dependency="store", instance="a"}', values: 1 0x5}
      - {series: 'oilcast_dependency_up{dependency="store", instance="b"}', values: 1x6}
      - {series: 'oilcast_dependency_up{dependency="queue"}', values: 1 1 1 1 0 0 1}
    alert_rule_test:
      - alertname: OilcastServiceDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: oilcast, instance: dead}
            exp_annotations: {summary: dead does not answer.}
      - alertname: OilcastDependencyDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, dependency: store}
            exp_annotations: {summary: A service cannot use its store. Its log says why.}
      - {alertname: OilcastEvaluationMissing, eval_time: 6m}
      - alertname: OilcastEvaluationMissing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, dependency: queue}
            exp_annotations: {summary: No replica of evaluation is being scraped.}

  - name: a service is missed while it has no replica, and a replaced replica is not
    interval: 1m
    input_series:
      - {series: 'up{job="oilcast", service="web", instance="old"}', values: 1 stale}
      - {series: 'up{job="oilcast", service="web", instance="new"}', values: _ 1x20}
      - {series: 'up{job="oilcast", service="futures"}', values: 1 stale _x10 1x9}
    alert_rule_test:
      - alertname: OilcastServiceGone
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, service: futures}
            exp_annotations: {summary: No replica of futures can be found.}
      - {alertname: OilcastServiceGone, eval_time: 15m}

  - name: a family needs a worker only while its tasks wait
    interval: 1m
    input_series:
      - {series: 'oilcast_queue_depth{family="futures"}', values: 9x10}
      - {series: 'oilcast_live_workers{family="futures"}', values: 1 0x9}
      - {series: 'oilcast_queue_depth{family="timeseries"}', values: 900x10}
      - {series: 'oilcast_live_workers{family="timeseries"}', values: 1x10}
      - {series: 'oilcast_queue_depth{family="statespace"}', values: 0x10}
      - {series: 'oilcast_live_workers{family="statespace"}', values: 0x10}
      - {series: 'oilcast_stalled_jobs{caller="anna", instance="a"}', values: 0 2x9}
      - {series: 'oilcast_stalled_jobs{caller="anna", instance="b"}', values: 0 2x9}
      - {series: 'oilcast_stalled_jobs{caller="risk"}', values: 0x10}
    alert_rule_test:
      - alertname: OilcastNoWorker
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, family: futures}
            exp_annotations: {summary: "Tasks wait for a futures worker, and none is live."}
      - {alertname: OilcastJobsStalled, eval_time: 4m}
      - alertname: OilcastJobsStalled
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, caller: anna}
            exp_annotations: {summary: No job of anna has moved for ten minutes.}

  - name: a caller's own mistakes are not the server's failures
    interval: 1m
    input_series:
      - {series: 'oilcast_calls_total{method="A", code="OK", caller="anna"}', values: 0+90x20}
      - {series: 'oilcast_calls_total{method="A", code="INTERNAL", caller="anna"}', values: 0+10x20}
      - {series: 'oilcast_calls_total{method="B", code="NOT_FOUND", caller="anna"}', values: 0+90x20}
      - series: 'oilcast_calls_total{method="B", code="RESOURCE_EXHAUSTED", caller="risk"}'
        values: 0+600x20
    alert_rule_test:
      - alertname: OilcastCallsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, method: A}
            exp_annotations: {summary: Over 5% of the calls to A fail.}
      - alertname: OilcastCallerAtItsLimit
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, caller: risk}
            exp_annotations: {summary: risk keeps asking for more than its share.}

  - name: monthly series are always weeks old
    interval: 1m
    input_series:
      - {series: 'oilcast_data_age_days{series="wti"}', values: 11x70}
      - {series: 'oilcast_data_age_days{series="brent"}', values: 8x70}
      - {series: 'oilcast_data_age_days{series="cpi"}', values: 45x70}
    alert_rule_test:
      - alertname: OilcastPricesStale
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, series: wti}
            exp_annotations: {summary: The last price of wti is over ten days old. Check the sync.}

  - name: missed deadlines and HTTP 5xx fire and clear, and a long watch or a 4xx does not
    interval: 1m
    input_series:
      - {series: 'oilcast_calls_total{method="A", code="OK"}', values: 0+90x60}
      - {series: 'oilcast_calls_total{method="A", code="DEADLINE_EXCEEDED"}', values: 0+10x20 200x40}
      - {series: 'oilcast_calls_total{method="/S/WatchJob", code="DEADLINE_EXCEEDED"}', values: 0+9x60}
      - {series: 'oilcast_calls_total{method="GET /", code="200"}', values: 0+90x60}
      - {series: 'oilcast_calls_total{method="GET /", code="503"}', values: 0+10x20 200x40}
      - {series: 'oilcast_calls_total{method="GET /data", code="405"}', values: 0+90x60}
    alert_rule_test:
      - alertname: OilcastDeadlinesMissed
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, method: A}
            exp_annotations: {summary: Over 5% of the calls to A run out of time.}
      - alertname: OilcastPagesFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, method: GET /}
            exp_annotations: {summary: Over 5% of the requests for GET / end in HTTP 5xx.}
      - {alertname: OilcastDeadlinesMissed, eval_time: 40m}
      - {alertname: OilcastPagesFailing, eval_time: 40m}

  - name: each fault of the way to an edition fires, and clears when it is put right
    interval: 1m
    input_series:
      - {series: 'oilcast_sync_failures{source="EIA"}', values: 2x30 0x10}
      - {series: 'oilcast_sync_failures{source="ECB"}', values: 0x41}
      - {series: 'oilcast_sync_age_days{source="EIA"}', values: 4x30 0x10}
      - {series: 'oilcast_sync_age_days{source="ECB"}', values: 3x41}
      - {series: oilcast_live_schedulers, values: 1 0x29 1x10}
      - {series: oilcast_scheduler_late_seconds, values: 3300+60x30 0x10}
      - {series: 'oilcast_held_values{series="wti", instance="a"}', values: 1x30 stale}
      - {series: 'oilcast_held_values{series="wti", instance="b"}', values: 1x30 stale}
      - {series: 'oilcast_line_age_days{line="risk"}', values: 20x30 0x10}
      - {series: 'oilcast_line_limit_days{line="risk"}', values: 5x41}
      - {series: 'oilcast_line_age_days{line="budget"}', values: 20x41}
      - {series: 'oilcast_line_limit_days{line="budget"}', values: 36x41}
      - {series: 'oilcast_line_age_days{line="by-hand"}', values: 400x41}
      - {series: oilcast_webhook_wait_seconds, values: 0+60x30 0x10}
    alert_rule_test:
      - {alertname: OilcastSchedulerDown, eval_time: 5m}
      - {alertname: OilcastSchedulerLate, eval_time: 5m}
      - {alertname: OilcastWebhookFailing, eval_time: 10m}
      - alertname: OilcastSyncFailing
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, source: EIA}
            exp_annotations:
              summary: The last sync of EIA failed. Run `oilcast data sync` to see why.
      - {alertname: OilcastSyncFailing, eval_time: 35m}
      - alertname: OilcastSyncStale
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, source: EIA}
            exp_annotations:
              summary: EIA has had no good sync for over three days.
      - {alertname: OilcastSyncStale, eval_time: 35m}
      - alertname: OilcastSchedulerDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The scheduler has stopped.
      - {alertname: OilcastSchedulerDown, eval_time: 35m}
      - alertname: OilcastSchedulerLate
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A scheduled sync was missed, or did not finish.
      - {alertname: OilcastSchedulerLate, eval_time: 35m}
      - alertname: OilcastValuesHeld
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, series: wti}
            exp_annotations:
              summary: A value of wti is held back, and waits for a decision.
      - {alertname: OilcastValuesHeld, eval_time: 35m}
      - alertname: OilcastLineStale
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, line: risk}
            exp_annotations:
              summary: risk is overdue for an edition. The scheduler's log says why.
      - {alertname: OilcastLineStale, eval_time: 35m}
      - alertname: OilcastWebhookFailing
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The webhook's receiver does not take its messages.
      - {alertname: OilcastWebhookFailing, eval_time: 35m}

  - name: a draft may wait a few hours, and a scheduled line needs an edition in force
    interval: 5m
    input_series:
      - {series: 'oilcast_waiting_drafts{line="budget"}', values: 1x60 0x5}
      - {series: 'oilcast_waiting_drafts{line="risk"}', values: 0x30 1x30 0x5}
      - {series: 'oilcast_line_age_days{line="budget"}', values: +Inf +Inf +Inf +Inf +Inf 0}
      - {series: 'oilcast_line_limit_days{line="budget"}', values: 6x5}
    alert_rule_test:
      - alertname: OilcastDraftWaiting
        eval_time: 5h
        exp_alerts:
          - exp_labels: {severity: warning, line: budget}
            exp_annotations: {summary: A draft of budget has waited four hours for approval.}
      - {alertname: OilcastDraftWaiting, eval_time: 5h10m}
      - alertname: OilcastLineStale
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, line: budget}
            exp_annotations:
              summary: budget is overdue for an edition. The scheduler's log says why.
      - {alertname: OilcastLineStale, eval_time: 25m}
