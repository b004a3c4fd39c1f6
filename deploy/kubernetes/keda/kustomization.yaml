# Scales workers on the work that is left, down to none. It needs KEDA, whose namespace must have the label psart-client=true.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: psart
resources: [../base, scaling.yaml]
configurations: [names.yaml]
patches:
  - patch: |
      $patch: delete
      apiVersion: autoscaling/v2
      kind: HorizontalPodAutoscaler
      metadata: { name: psart-worker, namespace: psart }
