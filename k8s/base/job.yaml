apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: firn-job
spec:
  image: firn-job
  flinkVersion: v2_1
  serviceAccount: firn-job
  flinkConfiguration:
    # The alerts know the job by this name.
    pipeline.name: firn
    # An overlay puts these three in its own bucket, outside the warehouse.
    execution.checkpointing.dir: s3://firn/flink/checkpoints
    execution.checkpointing.savepoint-dir: s3://firn/flink/savepoints
    high-availability.storageDir: s3://firn/flink/ha
    high-availability.type: kubernetes
    state.backend.type: rocksdb
    execution.checkpointing.incremental: "true"
    # The time between commits.
    execution.checkpointing.interval: 5s
    execution.checkpointing.num-retained: "2"
    # An upgrade of a failed job restores its last checkpoint. Without a claim on that, Flink's
    # second checkpoint can refer to files that it does not know, and hang.
    execution.state-recovery.claim-mode: CLAIM
    kubernetes.operator.savepoint.format.type: CANONICAL
    taskmanager.numberOfTaskSlots: "1"
    taskmanager.memory.managed.fraction: "0.2"
    # For Arrow's buffers and the compression libraries.
    taskmanager.memory.task.off-heap.size: 512m
    # Arrow needs this. The operator adds what Flink itself needs.
    env.java.opts.all: --add-opens=java.base/java.nio=ALL-UNNAMED
    web.submit.enable: "false"
    metrics.reporter.prometheus.factory.class: org.apache.flink.metrics.prometheus.PrometheusReporterFactory
    metrics.reporter.prometheus.port: "9249"
  jobManager:
    replicas: 2
    resource: {cpu: 0.5, memory: 2048m}
  taskManager:
    resource: {cpu: 2, memory: 4096m}
  job:
    jarURI: local:///opt/flink/usrlib/firn-job.jar
    entryClass: dev.firn.job.JobMain
    args: [/etc/firn/config/job.yaml]
    parallelism: 2
    upgradeMode: savepoint
    allowNonRestoredState: false
    state: running
  podTemplate:
    metadata:
      labels:
        app.kubernetes.io/name: firn-job
        app.kubernetes.io/part-of: firn
    spec:
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 9999
        runAsGroup: 9999
        fsGroup: 9999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: flink-main-container
          # Each process reads the secrets here, so the stored job graph holds none.
          envFrom:
            - configMapRef: {name: firn-settings}
            - secretRef: {name: firn-stores}
          ports:
            - {name: metrics, containerPort: 9249}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/firn/config, readOnly: true}
            - {name: trust, mountPath: /etc/firn/trust, readOnly: true}
      volumes:
        - name: config
          configMap: {name: firn-job}
        - name: trust
          configMap: {name: firn-trust, optional: true}
