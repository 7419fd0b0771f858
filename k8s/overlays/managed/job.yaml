apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: firn-job
spec:
  flinkConfiguration:
    execution.checkpointing.dir: s3://example-bucket/flink/checkpoints
    execution.checkpointing.savepoint-dir: s3://example-bucket/flink/savepoints
    high-availability.storageDir: s3://example-bucket/flink/ha
    # The plugin's own list of providers lacks the one for a service account's role.
    s3.aws.credentials.provider: com.amazonaws.auth.DefaultAWSCredentialsProviderChain
