# Firn with a Postgres, a Kafka and an S3 store of its own: one copy of each, and no TLS.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: firn
resources:
  - ../../base
  - postgres.yaml
  - kafka.yaml
  - store.yaml
  - network.yaml
configMapGenerator:
  - name: firn-settings
    envs: [settings.env]
  - name: kafka
    files: [kafka.properties]
  - name: store
    files: [store.sh]
images:
  - {name: firn-trial-store, newTag: 0.1.0}
patches:
  - path: job.yaml
  - path: control-plane.yaml
