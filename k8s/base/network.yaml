# Firn's pods get name lookups, and otherwise only what another policy allows.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: firn-default
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: firn
  policyTypes: [Ingress, Egress]
  egress:
    - ports:
        - {protocol: UDP, port: 53}
        - {protocol: TCP, port: 53}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: firn-control-plane
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: firn-control-plane
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {firn/client: "true"}
      ports:
        - {protocol: TCP, port: 3002}
        - {protocol: TCP, port: 50051}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: firn-job
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: firn-job
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: firn-job
    # Flink's REST port asks for no key.
    - from:
        - namespaceSelector:
            matchLabels: {firn/flink-operator: "true"}
          podSelector:
            matchLabels:
              app.kubernetes.io/name: flink-kubernetes-operator
      ports:
        - {protocol: TCP, port: 8081}
  egress:
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: firn-job
    # The Kubernetes API, whose address differs from cluster to cluster.
    - ports:
        - {protocol: TCP, port: 443}
        - {protocol: TCP, port: 6443}
        - {protocol: TCP, port: 8443}
