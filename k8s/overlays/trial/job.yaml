apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: firn-job
spec:
  flinkConfiguration:
    s3.endpoint: http://store.firn.svc:9000
    s3.path.style.access: "true"
    # This store refuses to delete the marker of a directory that has files, and no JobManager
    # would start.
    s3.directory.marker.retention: keep
    s3.aws.credentials.provider: com.amazonaws.auth.EnvironmentVariableCredentialsProvider
    taskmanager.numberOfTaskSlots: "2"
  jobManager:
    replicas: 1
  taskManager:
    resource: {cpu: 1, memory: 3072m}
