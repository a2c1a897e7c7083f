# While nodes are drained, each service keeps a replica. Workers need none: their tasks are leased.
apiVersion: v1
kind: List
items:
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: ingestion, namespace: oilcast}
    spec: &budget
      selector: {matchLabels: {app: ingestion}}
      maxUnavailable: 1
      unhealthyPodEvictionPolicy: AlwaysAllow
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: combination, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: combination}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: evaluation, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: evaluation}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: web, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: web}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: gateway, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: gateway}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: timeseries, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: timeseries}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: futures, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: futures}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: statespace, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: statespace}}}
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: {name: mixedfrequency, namespace: oilcast}
    spec: {<<: *budget, selector: {matchLabels: {app: mixedfrequency}}}
