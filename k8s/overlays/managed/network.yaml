# Narrow this with an ipBlock for each service.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: firn-stores
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: firn
  policyTypes: [Egress]
  egress:
    - ports:
        - {protocol: TCP, port: 5432} # Postgres
        - {protocol: TCP, port: 9096} # Kafka
        - {protocol: TCP, port: 443} # S3, its tokens, and the sources of loads
