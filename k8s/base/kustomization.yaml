# An overlay adds the ConfigMap firn-settings, the job's directories, and egress to the stores.
# The Secrets are yours to make: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - accounts.yaml
  - control-plane.yaml
  - job.yaml
  - network.yaml
configurations:
  - references.yaml
# A changed file gives its ConfigMap a new name, which rolls the pods that read it.
configMapGenerator:
  - name: firn-control-plane
    files: [config/control-plane.yaml]
  - name: firn-job
    files: [config/job.yaml]
images:
  - {name: firn-control-plane, newTag: 0.1.0}
  - {name: firn-job, newTag: 0.1.0}
