# Tells Kustomize where KEDA names a secret, so that the name gets its hash.
nameReference:
  - kind: Secret
    fieldSpecs:
      - { kind: TriggerAuthentication, path: spec/secretTargetRef/name }
