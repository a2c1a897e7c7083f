# A dump of the store each night, on a volume of its own. Copy the dumps out of the cluster too.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: PersistentVolumeClaim
    metadata: {name: backups, namespace: oilcast}
    spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 50Gi}}}

  - apiVersion: batch/v1
    kind: CronJob
    metadata: {name: backup, namespace: oilcast}
    spec:
      schedule: 0 3 * * *
      timeZone: Etc/UTC
      concurrencyPolicy: Forbid
      jobTemplate:
        spec:
          activeDeadlineSeconds: 14400
          template:
            metadata: {labels: {app: backup}}
            spec:
              restartPolicy: OnFailure
              automountServiceAccountToken: false
              enableServiceLinks: false
              securityContext: {runAsUser: 999, runAsGroup: 999, fsGroup: 999}
              volumes:
                - {name: script, configMap: {name: backup}}
                - {name: backups, persistentVolumeClaim: {claimName: backups}}
              containers:
                - name: backup
                  image: postgres:15
                  command: [bash, /script/backup.sh, /backups, "14"]
                  env:
                    - {name: PGHOST, value: postgres}
                    - {name: PGUSER, value: oilcast}
                    - name: PGPASSWORD
                      valueFrom: {secretKeyRef: {name: secrets, key: POSTGRES_PASSWORD}}
                  volumeMounts:
                    - {name: script, mountPath: /script, readOnly: true}
                    - {name: backups, mountPath: /backups}
                  resources: {requests: {cpu: 100m, memory: 128Mi}, limits: {memory: 512Mi}}
