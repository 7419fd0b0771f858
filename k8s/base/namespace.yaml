apiVersion: v1
kind: Namespace
metadata:
  name: firn
  labels:
    firn/client: "true"
    pod-security.kubernetes.io/enforce: restricted
