# The namespace, the settings, and who may connect. The operations page makes the secrets.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Namespace
    metadata: {name: oilcast}

  - apiVersion: v1
    kind: ConfigMap
    metadata: {name: settings, namespace: oilcast}
    data:
      # Full names, because nginx does not use the pod's search domains.
      OILCAST_INGESTION_ADDRESS: ingestion.oilcast.svc.cluster.local:50051
      OILCAST_COMBINATION_ADDRESS: combination.oilcast.svc.cluster.local:50051
      OILCAST_EVALUATION_ADDRESS: evaluation.oilcast.svc.cluster.local:50051
      OILCAST_TIMESERIES_ADDRESS: timeseries.oilcast.svc.cluster.local:50051
      OILCAST_FUTURES_ADDRESS: futures.oilcast.svc.cluster.local:50051
      OILCAST_STATESPACE_ADDRESS: statespace.oilcast.svc.cluster.local:50051
      OILCAST_MIXEDFREQUENCY_ADDRESS: mixedfrequency.oilcast.svc.cluster.local:50051
      OILCAST_TLS_CA: /etc/oilcast/ca.crt
      OILCAST_TLS_CERTIFICATE: /etc/oilcast/tls.crt
      OILCAST_TLS_KEY: /etc/oilcast/tls.key
      OILCAST_TLS_MUTUAL: "true"
      OILCAST_TLS_SERVER_NAME: oilcast
      OILCAST_METRICS_PORT: "9100"
      OILCAST_PROCESSES: "1"
      OILCAST_MAX_SERIES_VALUES: "3000000"
      # The last close appears by 13:30 UTC.
      OILCAST_SYNC_SCHEDULE: 0 14 * * 1-5
      # Otherwise each of a server's threads keeps the memory that it once needed.
      MALLOC_ARENA_MAX: "2"

  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: {name: inside, namespace: oilcast}
    spec:
      podSelector: {}
      ingress:
        - from: [{podSelector: {}}]
        - from: [{namespaceSelector: {}}]
          ports: [{port: 9100}]

  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: {name: front-door, namespace: oilcast}
    spec:
      podSelector: {matchLabels: {app: gateway}}
      ingress: [{ports: [{port: 50051}]}]
