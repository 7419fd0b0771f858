apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: firn-to-stores
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [firn-control-plane, firn-job]}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [postgres, kafka, store]}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: stores-from-firn
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [postgres, kafka, store]}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [firn-control-plane, firn-job]}
---
# Clients follow signed URLs to the store.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: store-from-clients
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: store
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {firn/client: "true"}
      ports:
        - {protocol: TCP, port: 9000}
