# The Secrets are made separately. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: indexflow
resources: [settings.yaml, worker.yaml, console.yaml]
images:
  - {name: indexflow, newName: indexflow, newTag: v1.0.0}
