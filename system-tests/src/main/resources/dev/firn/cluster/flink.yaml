# What the test cluster changes in the Flink settings of k8s/.

# Loopback only.
jobmanager.rpc.address: 127.0.0.1
jobmanager.bind-host: 127.0.0.1
taskmanager.host: 127.0.0.1
taskmanager.bind-host: 127.0.0.1
rest.address: 127.0.0.1
rest.bind-address: 127.0.0.1
web.submit.enable: true

# S3Proxy, with the keys given and no other source of credentials or tokens.
s3.path.style.access: true
s3.connection.ssl.enabled: false
s3.aws.credentials.provider: org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider
s3.directory.marker.retention: keep
s3.fast.upload.buffer: array
security.delegation.tokens.enabled: false
execution.checkpointing.dir: s3://firn/flink/checkpoints
execution.checkpointing.savepoint-dir: s3://firn/flink/savepoints
high-availability.storageDir: s3://firn/flink/ha

high-availability.type: zookeeper
high-availability.cluster-id: firn
zookeeper.sasl.disable: true

# Room for a second job, also while one TaskManager is away.
taskmanager.numberOfTaskSlots: 6
taskmanager.load-balance.mode: SLOTS

# What Flink's start scripts would work out.
taskmanager.cpu.cores: 2
taskmanager.memory.framework.heap.size: 128m
taskmanager.memory.framework.off-heap.size: 128m
taskmanager.memory.task.heap.size: 768m
taskmanager.memory.task.off-heap.size: 256m
taskmanager.memory.managed.size: 384m
taskmanager.memory.network.min: 32m
taskmanager.memory.network.max: 32m
taskmanager.memory.jvm-metaspace.size: 256m
taskmanager.memory.jvm-overhead.min: 192m
taskmanager.memory.jvm-overhead.max: 192m

# Short waits, so that a fault takes seconds.
execution.checkpointing.interval: 1s
execution.checkpointing.min-pause: 1s
heartbeat.interval: 1s
heartbeat.timeout: 8s
high-availability.zookeeper.client.session-timeout: 6s
high-availability.zookeeper.client.retry-wait: 500ms
cluster.registration.max-timeout: 2s
cluster.registration.error-delay: 1s
cluster.registration.refused-registration-delay: 1s
restart-strategy.exponential-delay.max-backoff: 2s
