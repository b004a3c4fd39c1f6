# Gives the service a data folder. The namespace is restricted, which rules out hostPath and nfs volumes, so it takes a claim.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { kind: StatefulSet, name: psart-coordinator }
    patch: |
      - { op: add, path: /spec/template/spec/containers/0/args/-, value: --data=/data }
      - { op: add, path: /spec/template/spec/containers/0/volumeMounts/-, value: { name: data, mountPath: /data, readOnly: true } }
      - op: add
        path: /spec/template/spec/volumes/-
        value: { name: data, persistentVolumeClaim: { claimName: psart-data, readOnly: true } }
