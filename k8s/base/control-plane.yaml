apiVersion: apps/v1
kind: Deployment
metadata:
  name: firn-control-plane
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: firn-control-plane
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: firn-control-plane
        app.kubernetes.io/part-of: firn
    spec:
      serviceAccountName: firn-control-plane
      enableServiceLinks: false
      terminationGracePeriodSeconds: 100
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: firn-control-plane
      containers:
        - name: control-plane
          image: firn-control-plane
          args: [/etc/firn/config/control-plane.yaml]
          envFrom:
            - configMapRef: {name: firn-settings}
            - secretRef: {name: firn-stores}
            - secretRef: {name: firn-admin}
          ports:
            - {name: api, containerPort: 3002}
            - {name: grpc, containerPort: 50051}
          # Not /health: an outage of a shared part would take every replica away at once.
          startupProbe:
            httpGet: {path: /health/live, port: api}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /health/live, port: api}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health/ready, port: api}
            periodSeconds: 3
            timeoutSeconds: 3
            failureThreshold: 2
          resources:
            requests: {cpu: "1", memory: 4Gi, ephemeral-storage: 2Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/firn/config, readOnly: true}
            - {name: trust, mountPath: /etc/firn/trust, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: firn-control-plane}
        - name: trust
          configMap: {name: firn-trust, optional: true}
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: firn
spec:
  selector:
    app.kubernetes.io/name: firn-control-plane
  ports:
    - {name: api, port: 3002, targetPort: api}
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: firn-control-plane
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: firn-control-plane
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: firn-control-plane
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: firn-control-plane}
  minReplicas: 2
  # Each replica holds up to 16 connections to Postgres.
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    # A new JVM is busy compiling, which must not count as load.
    scaleUp: {stabilizationWindowSeconds: 120}
    scaleDown: {stabilizationWindowSeconds: 600}
