apiVersion: v1
kind: ServiceAccount
metadata:
  name: firn-control-plane
automountServiceAccountToken: false
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: firn-job
---
# The JobManager starts TaskManagers, and elects its leader through ConfigMaps.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: firn-job
rules:
  - apiGroups: [""]
    resources: [pods, configmaps]
    verbs: [get, list, watch, create, update, patch, delete]
  - apiGroups: [apps]
    resources: [deployments, deployments/finalizers]
    verbs: [get, list, watch, create, update, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: firn-job
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: firn-job
subjects:
  - kind: ServiceAccount
    name: firn-job
