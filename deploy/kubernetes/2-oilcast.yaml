# The services and the Celery workers. The first of each kind defines what the others share.
# Each names the secrets that it uses, and gets no other.
# Services are headless, so that callers spread their calls over the replicas.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: ingestion, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: ingestion}}
      template:
        metadata:
          labels: {app: ingestion}
          annotations: &scraped {prometheus.io/scrape: "true", prometheus.io/port: "9100"}
        spec: &pod
          automountServiceAccountToken: false
          enableServiceLinks: false
          terminationGracePeriodSeconds: 40
          securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
          volumes:
            - {name: tmp, emptyDir: {}}
            - {name: certificates, secret: {secretName: certificates}}
          containers:
            - &server
              name: oilcast
              image: oilcast:0.3.0
              args: [serve, ingestion, --host, 0.0.0.0, --port, "50051"]
              envFrom: &settings [{configMapRef: {name: settings}}]
              env:
                - &token
                  name: OILCAST_TOKEN
                  valueFrom: {secretKeyRef: {name: secrets, key: SERVICE_TOKEN}}
                - &callers
                  name: OILCAST_CALLERS
                  valueFrom: {secretKeyRef: {name: secrets, key: OILCAST_CALLERS, optional: true}}
                - &readers
                  name: OILCAST_READ_TOKENS
                  valueFrom: {secretKeyRef: {name: secrets, key: OILCAST_READ_TOKENS, optional: true}}
                - &writers
                  name: OILCAST_WRITE_TOKENS
                  valueFrom:
                    secretKeyRef: {name: secrets, key: OILCAST_WRITE_TOKENS, optional: true}
                - &store-password
                  name: POSTGRES_PASSWORD
                  valueFrom: {secretKeyRef: {name: secrets, key: POSTGRES_PASSWORD}}
                - &store
                  name: OILCAST_DATABASE_URL
                  value: postgresql://oilcast:$(POSTGRES_PASSWORD)@postgres:5432/oilcast
                - &webhook
                  name: OILCAST_WEBHOOK_URL
                  valueFrom: {secretKeyRef: {name: secrets, key: OILCAST_WEBHOOK_URL, optional: true}}
                - &webhook-secret
                  name: OILCAST_WEBHOOK_SECRET
                  valueFrom:
                    secretKeyRef: {name: secrets, key: OILCAST_WEBHOOK_SECRET, optional: true}
                - &proxy
                  name: HTTPS_PROXY
                  valueFrom: {secretKeyRef: {name: secrets, key: HTTPS_PROXY, optional: true}}
                - name: OILCAST_EIA_API_KEY
                  valueFrom: {secretKeyRef: {name: secrets, key: OILCAST_EIA_API_KEY, optional: true}}
                - name: OILCAST_FRED_API_KEY
                  valueFrom:
                    secretKeyRef: {name: secrets, key: OILCAST_FRED_API_KEY, optional: true}
              ports: [{name: grpc, containerPort: 50051}, {name: metrics, containerPort: 9100}]
              volumeMounts: &mounts
                - {name: tmp, mountPath: /tmp}
                - {name: certificates, mountPath: /etc/oilcast, readOnly: true}
              securityContext: &confined
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              # For two of the largest imports at once or, in combination, two such poolings.
              resources: {requests: {cpu: 250m, memory: 400Mi}, limits: {memory: 4Gi}}
              # The kubelet's own gRPC probe does not speak TLS. A store that is full or read-only
              # raises an alert, and must not keep systems from reading their editions.
              readinessProbe: {exec: {command: [oilcast, health, --reading]}, timeoutSeconds: 10}
              livenessProbe:
                exec: {command: [oilcast, health, --live]}
                initialDelaySeconds: 60
                periodSeconds: 30
                timeoutSeconds: 10
              # Callers need a moment to learn that a replica is going.
              lifecycle: {preStop: {exec: {command: [sleep, "8"]}}}
  - apiVersion: v1
    kind: Service
    metadata: {name: ingestion, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: ingestion}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: combination, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: combination}}
      template:
        metadata:
          labels: {app: combination}
          annotations: *scraped
        spec:
          <<: *pod
          containers:
            - <<: *server
              args: [serve, combination, --host, 0.0.0.0, --port, "50051"]
              env:
                - *token
                - *callers
                - *readers
                - *writers
                - &redis-password
                  name: REDIS_PASSWORD
                  valueFrom: {secretKeyRef: {name: secrets, key: REDIS_PASSWORD}}
                - &cache {name: OILCAST_CACHE_URL, value: "redis://:$(REDIS_PASSWORD)@cache:6379/0"}
  - apiVersion: v1
    kind: Service
    metadata: {name: combination, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: combination}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: evaluation, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: evaluation}}
      template:
        metadata:
          labels: {app: evaluation}
          annotations: *scraped
        spec:
          <<: *pod
          containers:
            - &lighter
              <<: *server
              args: [serve, evaluation, --host, 0.0.0.0, --port, "50051"]
              env:
                - *token
                - *callers
                - *readers
                - *writers
                - *store-password
                - *store
                - *webhook
                - *webhook-secret
                - *proxy
                - *redis-password
                - *cache
                - &queues {name: OILCAST_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@broker:6379/0"}
                - &lines
                  name: OILCAST_PUBLISH_AFTER_SYNC
                  valueFrom:
                    secretKeyRef: {name: secrets, key: OILCAST_PUBLISH_AFTER_SYNC, optional: true}
                - name: OILCAST_RETENTION_DAYS
                  valueFrom:
                    secretKeyRef: {name: secrets, key: OILCAST_RETENTION_DAYS, optional: true}
              resources: {requests: {cpu: 250m, memory: 400Mi}, limits: {memory: 2Gi}}
  - apiVersion: v1
    kind: Service
    metadata: {name: evaluation, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: evaluation}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: web, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: web}}
      template:
        metadata:
          labels: {app: web}
          annotations: *scraped
        spec:
          <<: *pod
          containers:
            - <<: *lighter
              args: [serve, web, --host, 0.0.0.0, --http-port, "8051"]
              env:
                - *token
                - *callers
                - *readers
                - *writers
                - *redis-password
                - *cache
                - name: OILCAST_WEB_HOSTS
                  valueFrom: {secretKeyRef: {name: secrets, key: OILCAST_WEB_HOSTS, optional: true}}
              ports: [{name: https, containerPort: 8051}, {name: metrics, containerPort: 9100}]
              readinessProbe: &pages
                exec: {command: [oilcast, health, --http-port, "8051"]}
                timeoutSeconds: 10
              livenessProbe: {<<: *pages, initialDelaySeconds: 60, periodSeconds: 30}
  - apiVersion: v1
    kind: Service
    metadata: {name: web, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: web}, ports: [{port: 8051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: timeseries, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: timeseries}}
      template:
        metadata:
          labels: {app: timeseries}
          annotations: *scraped
        spec:
          <<: *pod
          containers:
            - &family
              <<: *lighter
              args: [serve, timeseries, --host, 0.0.0.0, --port, "50051"]
              env: [*token, *redis-password, *cache]
  - apiVersion: v1
    kind: Service
    metadata: {name: timeseries, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: timeseries}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: futures, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: futures}}
      template:
        metadata:
          labels: {app: futures}
          annotations: *scraped
        spec:
          <<: *pod
          containers: [{<<: *family, args: [serve, futures, --host, 0.0.0.0, --port, "50051"]}]
  - apiVersion: v1
    kind: Service
    metadata: {name: futures, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: futures}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: statespace, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: statespace}}
      template:
        metadata:
          labels: {app: statespace}
          annotations: *scraped
        spec:
          <<: *pod
          containers: [{<<: *family, args: [serve, statespace, --host, 0.0.0.0, --port, "50051"]}]
  - apiVersion: v1
    kind: Service
    metadata: {name: statespace, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: statespace}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: mixedfrequency, namespace: oilcast}
    spec:
      replicas: 2
      selector: {matchLabels: {app: mixedfrequency}}
      template:
        metadata:
          labels: {app: mixedfrequency}
          annotations: *scraped
        spec:
          <<: *pod
          containers: [{<<: *family, args: [serve, mixedfrequency, --host, 0.0.0.0, --port, "50051"]}]
  - apiVersion: v1
    kind: Service
    metadata: {name: mixedfrequency, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: mixedfrequency}, ports: [{port: 50051}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: timeseries-worker, namespace: oilcast}
    spec:
      selector: {matchLabels: {app: timeseries-worker}}
      template:
        metadata: {labels: {app: timeseries-worker}}
        spec:
          <<: *pod
          containers:
            - &worker
              name: oilcast
              image: oilcast:0.3.0
              args: [worker, timeseries, --heartbeat, /tmp/heartbeat]
              envFrom: *settings
              env: [*token, *redis-password, *cache, *queues]
              volumeMounts: *mounts
              securityContext: *confined
              resources: {requests: {cpu: "1", memory: 600Mi}, limits: {memory: 1Gi}}
              livenessProbe:
                exec: {command: [sh, -c, "find /tmp/heartbeat -mmin -1 | grep -q ."]}
                initialDelaySeconds: 60
                periodSeconds: 30

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: futures-worker, namespace: oilcast}
    spec:
      selector: {matchLabels: {app: futures-worker}}
      template:
        metadata: {labels: {app: futures-worker}}
        spec:
          <<: *pod
          containers: [{<<: *worker, args: [worker, futures, --heartbeat, /tmp/heartbeat]}]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: statespace-worker, namespace: oilcast}
    spec:
      selector: {matchLabels: {app: statespace-worker}}
      template:
        metadata: {labels: {app: statespace-worker}}
        spec:
          <<: *pod
          containers: [{<<: *worker, args: [worker, statespace, --heartbeat, /tmp/heartbeat]}]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: mixedfrequency-worker, namespace: oilcast}
    spec:
      selector: {matchLabels: {app: mixedfrequency-worker}}
      template:
        metadata: {labels: {app: mixedfrequency-worker}}
        spec:
          <<: *pod
          containers: [{<<: *worker, args: [worker, mixedfrequency, --heartbeat, /tmp/heartbeat]}]

  # It calls the data providers. Run one, or none.
  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: scheduler, namespace: oilcast}
    spec:
      replicas: 1
      strategy: {type: Recreate}
      selector: {matchLabels: {app: scheduler}}
      template:
        metadata: {labels: {app: scheduler}}
        spec:
          <<: *pod
          containers:
            - <<: *worker
              args: [serve, scheduler, --heartbeat, /tmp/heartbeat]
              env:
                - *token
                - *redis-password
                - *queues
                - *lines
                - name: OILCAST_SYNC_SCHEDULE
                  valueFrom:
                    secretKeyRef: {name: secrets, key: OILCAST_SYNC_SCHEDULE, optional: true}
              resources: {requests: {cpu: 20m, memory: 300Mi}, limits: {memory: 1Gi}}
