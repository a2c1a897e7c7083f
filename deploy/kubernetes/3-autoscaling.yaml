# A worker with tasks uses its whole core, and one without uses none, so CPU tracks the backlog.
apiVersion: v1
kind: List
items:
  - apiVersion: autoscaling/v2
    kind: HorizontalPodAutoscaler
    metadata: {name: timeseries-worker, namespace: oilcast}
    spec: &scaling
      scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: timeseries-worker}
      minReplicas: 1
      maxReplicas: 25
      metrics:
        - type: Resource
          resource: {name: cpu, target: {type: Utilization, averageUtilization: 50}}

  - apiVersion: autoscaling/v2
    kind: HorizontalPodAutoscaler
    metadata: {name: futures-worker, namespace: oilcast}
    spec:
      <<: *scaling
      scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: futures-worker}

  - apiVersion: autoscaling/v2
    kind: HorizontalPodAutoscaler
    metadata: {name: statespace-worker, namespace: oilcast}
    spec:
      <<: *scaling
      scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: statespace-worker}

  - apiVersion: autoscaling/v2
    kind: HorizontalPodAutoscaler
    metadata: {name: mixedfrequency-worker, namespace: oilcast}
    spec:
      <<: *scaling
      scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: mixedfrequency-worker}
