# PostgreSQL and two Redis servers. For managed ones, drop these and change the three URLs.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: postgres, namespace: oilcast}
    spec:
      replicas: 1
      serviceName: postgres
      selector: {matchLabels: {app: postgres}}
      template:
        metadata: {labels: {app: postgres}}
        spec:
          securityContext: {runAsUser: 999, runAsGroup: 999, fsGroup: 999}
          containers:
            - name: postgres
              image: postgres:15
              env:
                - {name: POSTGRES_USER, value: oilcast}
                - {name: PGDATA, value: /var/lib/postgresql/data/store}
                - name: POSTGRES_PASSWORD
                  valueFrom: {secretKeyRef: {name: secrets, key: POSTGRES_PASSWORD}}
              ports: [{containerPort: 5432}]
              volumeMounts: [{name: store, mountPath: /var/lib/postgresql/data}]
              resources: {requests: {cpu: 500m, memory: 1Gi}, limits: {memory: 2Gi}}
              readinessProbe: &accepting
                exec: {command: [pg_isready, --host, 127.0.0.1, --username, oilcast]}
              livenessProbe: {<<: *accepting, initialDelaySeconds: 120, failureThreshold: 12}
      volumeClaimTemplates:
        - metadata: {name: store}
          spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 20Gi}}}
  - apiVersion: v1
    kind: Service
    metadata: {name: postgres, namespace: oilcast}
    spec: {clusterIP: None, selector: {app: postgres}, ports: [{port: 5432}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: broker, namespace: oilcast}
    spec:
      replicas: 1
      selector: {matchLabels: {app: broker}}
      template:
        metadata: {labels: {app: broker}}
        spec:
          securityContext: &redis-user {runAsUser: 999}
          containers:
            - &redis
              name: redis
              image: redis:7.4-alpine
              args: [--save, "", --requirepass, $(REDIS_PASSWORD), --maxmemory-policy, noeviction]
              env:
                - name: REDIS_PASSWORD
                  valueFrom: {secretKeyRef: {name: secrets, key: REDIS_PASSWORD}}
              ports: [{containerPort: 6379}]
              resources: {requests: {cpu: 100m, memory: 128Mi}, limits: {memory: 1536Mi}}
              readinessProbe: {tcpSocket: {port: 6379}}
              livenessProbe: {tcpSocket: {port: 6379}}
  - apiVersion: v1
    kind: Service
    metadata: {name: broker, namespace: oilcast}
    spec: {selector: {app: broker}, ports: [{port: 6379}]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: cache, namespace: oilcast}
    spec:
      replicas: 1
      selector: {matchLabels: {app: cache}}
      template:
        metadata: {labels: {app: cache}}
        spec:
          securityContext: *redis-user
          containers:
            - <<: *redis
              args: [--save, "", --requirepass, $(REDIS_PASSWORD),
                     --maxmemory-policy, volatile-lru, --maxmemory, 1gb]
  - apiVersion: v1
    kind: Service
    metadata: {name: cache, namespace: oilcast}
    spec: {selector: {app: cache}, ports: [{port: 6379}]}
