# Alert rules for Prometheus, which must scrape OILCAST_METRICS_PORT as the job `oilcast`.
# Every replica of evaluation reports the same queues and jobs, so the rules take their maximum.
groups:
  - name: oilcast
    rules:
      - alert: OilcastServiceDown
        expr: up{job="oilcast"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      # Discovery drops a service whose last replica has gone, and then `up` says nothing of it.
      - alert: OilcastServiceGone
        expr: >
          count by (service) (count_over_time(up{job="oilcast", service!=""}[1d]))
          unless count by (service) (up{job="oilcast"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} can be found."

      # The rules on jobs and workers would fall silent without it.
      - alert: OilcastEvaluationMissing
        expr: absent(oilcast_dependency_up{dependency="queue"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No replica of evaluation is being scraped.

      - alert: OilcastDependencyDown
        expr: min by (dependency) (oilcast_dependency_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A service cannot use its {{ $labels.dependency }}. Its log says why."

      - alert: OilcastNoWorker
        expr: >
          max by (family) (oilcast_queue_depth) > 0
          and max by (family) (oilcast_live_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Tasks wait for a {{ $labels.family }} worker, and none is live."

      - alert: OilcastJobsStalled
        expr: max by (caller) (oilcast_stalled_jobs) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "No job of {{ $labels.caller }} has moved for ten minutes."

      - alert: OilcastCallsFailing
        expr: >
          sum by (method) (rate(oilcast_calls_total{code=~"INTERNAL|UNAVAILABLE"}[5m]))
          > 0.05 * sum by (method) (rate(oilcast_calls_total[5m]))
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Over 5% of the calls to {{ $labels.method }} fail."

      - alert: OilcastCallerAtItsLimit
        expr: sum by (caller) (rate(oilcast_calls_total{code="RESOURCE_EXHAUSTED"}[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.caller }} keeps asking for more than its share."

      # EIA's weekly release alone leaves a price up to eight days old, and more after a holiday.
      - alert: OilcastPricesStale
        expr: min by (series) (oilcast_data_age_days{series=~"wti|brent"}) > 10
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The last price of {{ $labels.series }} is over ten days old. Check the sync."

      # A watch of a job lasts as long as its caller cares to wait.
      - alert: OilcastDeadlinesMissed
        expr: >
          sum by (method) (rate(oilcast_calls_total{code="DEADLINE_EXCEEDED", method!~".*/WatchJob"}[15m]))
          > 0.05 * sum by (method) (rate(oilcast_calls_total[15m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the calls to {{ $labels.method }} run out of time."

      - alert: OilcastPagesFailing
        expr: >
          sum by (method) (rate(oilcast_calls_total{code=~"5.."}[15m]))
          > 0.05 * sum by (method) (rate(oilcast_calls_total[15m]))
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Over 5% of the requests for {{ $labels.method }} end in HTTP 5xx."

  - name: oilcast-publishing
    rules:
      - alert: OilcastSyncFailing
        expr: max by (source) (oilcast_sync_failures) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The last sync of {{ $labels.source }} failed. Run `oilcast data sync` to see why."

      # A weekday schedule leaves three days between Friday and Monday.
      - alert: OilcastSyncStale
        expr: min by (source) (oilcast_sync_age_days) > 3.5
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.source }} has had no good sync for over three days."

      - alert: OilcastSchedulerDown
        expr: max(oilcast_live_schedulers) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: The scheduler has stopped.

      # A sync may take an hour.
      - alert: OilcastSchedulerLate
        expr: min(oilcast_scheduler_late_seconds) > 3600
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: A scheduled sync was missed, or did not finish.

      - alert: OilcastValuesHeld
        expr: max by (series) (oilcast_held_values) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A value of {{ $labels.series }} is held back, and waits for a decision."

      - alert: OilcastDraftWaiting
        expr: max by (line) (oilcast_waiting_drafts) > 0
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "A draft of {{ $labels.line }} has waited four hours for approval."

      # Only a line that the scheduler publishes, and that is not paused, has a limit.
      - alert: OilcastLineStale
        expr: min by (line) (oilcast_line_age_days) > max by (line) (oilcast_line_limit_days)
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.line }} is overdue for an edition. The scheduler's log says why."

      - alert: OilcastWebhookFailing
        expr: max(oilcast_webhook_wait_seconds) > 900
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The webhook's receiver does not take its messages.
