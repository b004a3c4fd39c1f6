apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: psart-worker
  # Applying this leaves any autoscaler from base/ in place, and KEDA refuses to work beside one. So it takes that one over.
  annotations: { scaledobject.keda.sh/transfer-hpa-ownership: "true" }
spec:
  scaleTargetRef: { name: psart-worker }
  advanced:
    horizontalPodAutoscalerConfig: { name: psart-worker }
  minReplicaCount: 0
  maxReplicaCount: 32
  pollingInterval: 10
  triggers:
    # A worker for every four slices that are waiting or running, as each has four cores. A volume counts as a slice for each GB.
    - type: metrics-api
      authenticationRef: { name: psart }
      metadata:
        url: https://psart-api.psart.svc:7480/api/v1/status
        valueLocation: cluster.slices_unfinished
        targetValue: "4"
        # KEDA trusts our authority only in its tls mode, which asks for a certificate too. This needs KEDA 2.18 or later.
        authMode: bearer,tls
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: psart
spec:
  secretTargetRef:
    - { parameter: token, name: psart-token, key: token }
    - { parameter: ca, name: psart-tls, key: ca.crt }
    - { parameter: cert, name: psart-tls, key: tls.crt }
    - { parameter: key, name: psart-tls, key: tls.key }
