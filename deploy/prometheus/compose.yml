# For a Prometheus on the compose file's network. A service's name gives each replica's address.
global: {scrape_interval: 30s, evaluation_interval: 30s}
rule_files: [alerts.yml]
scrape_configs:
  - job_name: oilcast
    dns_sd_configs:
      - type: A
        port: 9100
        names: [ingestion, combination, evaluation, web,
                timeseries, futures, statespace, mixedfrequency]
    relabel_configs:
      - {source_labels: [__meta_dns_name], target_label: service}
