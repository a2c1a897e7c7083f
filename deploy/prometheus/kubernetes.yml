# For a Prometheus in the cluster. Its service account must be allowed to list and watch pods.
global: {scrape_interval: 30s, evaluation_interval: 30s}
rule_files: [alerts.yml]
scrape_configs:
  - job_name: oilcast
    kubernetes_sd_configs:
      - {role: pod, namespaces: {names: [oilcast]}}
    relabel_configs:
      - {source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics, action: keep}
      - {source_labels: [__meta_kubernetes_pod_label_app], target_label: service}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: instance}
