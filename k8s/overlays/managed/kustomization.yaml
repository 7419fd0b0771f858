# Firn on managed Postgres, Kafka and S3. Replace each example value here and in settings.env.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: firn
resources:
  - ../../base
  - network.yaml
# Without the Prometheus operator, take this out.
components:
  - ../../monitoring
configMapGenerator:
  - name: firn-settings
    envs: [settings.env]
patches:
  - path: tls.yaml
  - path: job.yaml
  - target: {kind: PodMonitor, name: firn-control-plane}
    patch: |
      - {op: add, path: /spec/podMetricsEndpoints/0/scheme, value: https}
      - op: add
        path: /spec/podMetricsEndpoints/0/tlsConfig
        value:
          serverName: firn.firn.svc
          ca:
            secret: {name: firn-metrics, key: ca.crt}
  # The pods get their S3 credentials from this role. Or put keys in the Secret firn-stores.
  - target: {kind: ServiceAccount}
    patch: |
      apiVersion: v1
      kind: ServiceAccount
      metadata:
        name: any
        annotations:
          eks.amazonaws.com/role-arn: arn:aws:iam::111122223333:role/firn
