apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: firn-control-plane
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: firn-control-plane
  podMetricsEndpoints:
    - port: api
      path: /metrics
      authorization:
        credentials: {name: firn-metrics, key: key}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: firn-job
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: firn-job
  podMetricsEndpoints:
    - port: metrics
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: firn-scraping
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [firn-control-plane, firn-job]}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {firn/monitoring: "true"}
      ports:
        - {protocol: TCP, port: 3002}
        - {protocol: TCP, port: 9249}
