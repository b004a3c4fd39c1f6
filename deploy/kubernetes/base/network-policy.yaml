# psart's pods talk to each other and to DNS. Only namespaces with the label psart-client=true reach the API and the metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: psart
spec:
  podSelector:
    matchLabels: { app: psart }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: psart }
      ports: [{ port: 7400 }, { port: 7401 }]
    - from:
        - namespaceSelector:
            matchLabels: { psart-client: "true" }
      ports: [{ port: 7480 }]
  egress:
    - to:
        - podSelector:
            matchLabels: { app: psart }
      ports: [{ port: 7400 }, { port: 7401 }]
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
