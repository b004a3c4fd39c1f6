apiVersion: v1
kind: Namespace
metadata:
  name: psart
  labels: { pod-security.kubernetes.io/enforce: restricted }
