apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: firn-control-plane
spec:
  minReplicas: 1
  maxReplicas: 2
