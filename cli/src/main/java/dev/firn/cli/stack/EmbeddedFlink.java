package dev.firn.cli.stack;

import dev.firn.cli.directory.DataDirectory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.HeartbeatManagerOptions;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.configuration.WebOptions;
import org.apache.flink.metrics.reporter.MetricReporter;
import org.apache.flink.runtime.dispatcher.SessionDispatcherFactory;
import org.apache.flink.runtime.dispatcher.runner.DefaultDispatcherRunnerFactory;
import org.apache.flink.runtime.entrypoint.component.DefaultDispatcherResourceManagerComponentFactory;
import org.apache.flink.runtime.entrypoint.component.DispatcherResourceManagerComponentFactory;
import org.apache.flink.runtime.metrics.MetricRegistryConfiguration;
import org.apache.flink.runtime.metrics.MetricRegistryImpl;
import org.apache.flink.runtime.metrics.ReporterSetupBuilder;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.runtime.resourcemanager.StandaloneResourceManagerFactory;
import org.apache.flink.runtime.rest.ApplicationRestEndpointFactory;

/** A Flink cluster inside this JVM, on loopback, that takes no job over REST. */
final class EmbeddedFlink {
  private EmbeddedFlink() {}

  static MiniCluster start(
      DataDirectory directory, Configuration jobSettings, int slots, MetricReporter reporter)
      throws Exception {
    Path temp = Files.createDirectories(directory.temp().resolve("flink"));
    MemorySize network = MemorySize.ofMebiBytes(Math.max(32, 2L * slots * slots));
    Configuration settings =
        new Configuration(jobSettings)
            .set(CoreOptions.TMP_DIRS, temp.toString())
            .set(WebOptions.TMP_DIR, temp.toString())
            .set(WebOptions.SUBMIT_ENABLE, false)
            .set(WebOptions.CANCEL_ENABLE, false)
            .set(RestOptions.ADDRESS, Loopback.HOST)
            .set(RestOptions.BIND_ADDRESS, Loopback.HOST)
            .set(RestOptions.BIND_PORT, "0")
            .set(RestOptions.SERVER_NUM_THREADS, 1)
            // No request with a body, such as for a savepoint at a path of the caller's choice.
            .set(RestOptions.SERVER_MAX_CONTENT_LENGTH, 1)
            .set(JobManagerOptions.BIND_HOST, Loopback.HOST)
            .set(TaskManagerOptions.HOST, Loopback.HOST)
            .set(TaskManagerOptions.BIND_HOST, Loopback.HOST)
            .set(TaskManagerOptions.NETWORK_MEMORY_MIN, network)
            .set(TaskManagerOptions.NETWORK_MEMORY_MAX, network)
            .set(TaskManagerOptions.MANAGED_MEMORY_SIZE, MemorySize.ofMebiBytes(64L * slots))
            // Within one JVM a missed heartbeat means a pause or a suspended laptop, never a death.
            .set(HeartbeatManagerOptions.HEARTBEAT_TIMEOUT, Duration.ofDays(30));
    MiniCluster cluster =
        new ClusterWithoutSubmission(
            new MiniClusterConfiguration.Builder()
                .setConfiguration(settings)
                .setNumTaskManagers(1)
                .setNumSlotsPerTaskManager(slots)
                .setCommonBindAddress(Loopback.HOST)
                .build(),
            reporter);
    cluster.start();
    return cluster;
  }

  /**
   * {@code web.submit.enable} covers uploaded jars but not {@code POST /jobs}. The REST endpoint of
   * Flink's application mode lacks that route.
   */
  private static final class ClusterWithoutSubmission extends MiniCluster {
    private final MetricReporter reporter;

    ClusterWithoutSubmission(MiniClusterConfiguration configuration, MetricReporter reporter) {
      super(configuration);
      this.reporter = reporter;
    }

    @Override
    protected MetricRegistryImpl createMetricRegistry(
        Configuration settings, long maxMessageBytes) {
      return new MetricRegistryImpl(
          MetricRegistryConfiguration.fromConfiguration(settings, maxMessageBytes),
          List.of(ReporterSetupBuilder.METRIC_SETUP_BUILDER.forReporter("firn", reporter)));
    }

    @Override
    protected DispatcherResourceManagerComponentFactory
        createDispatcherResourceManagerComponentFactory() {
      return new DefaultDispatcherResourceManagerComponentFactory(
          DefaultDispatcherRunnerFactory.createSessionRunner(SessionDispatcherFactory.INSTANCE),
          StandaloneResourceManagerFactory.getInstance(),
          ApplicationRestEndpointFactory.INSTANCE);
    }
  }
}
