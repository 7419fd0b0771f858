package dev.firn.cli.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.cli.directory.DurableFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.EligibleLeaderReplicasVersion;
import org.apache.kafka.server.common.MetadataVersion;
import org.jspecify.annotations.Nullable;

/** One Kafka broker and its controller, on loopback, syncing each write before its reply. */
public final class EmbeddedKafka implements AutoCloseable {
  /** Four times Kafka's default, so that large requests too can share a sync. */
  static final int MAX_WRITE_BYTES = 4 << 20;

  private static final int NODE = 1;
  private static final String CONTROLLER = "CONTROLLER";

  private final Map<String, String> overrides = new HashMap<>();
  private final Path directory;
  private final int port;
  private @Nullable KafkaRaftServer server;

  public EmbeddedKafka(Path directory, int port) {
    this.directory = directory;
    this.port = port;
  }

  /** A broker outside a stack, not yet started. */
  public static EmbeddedKafka onFreePort(Path directory) throws IOException {
    return new EmbeddedKafka(directory, Loopback.freePort());
  }

  /** Changes broker settings, such as the listener's security, for the next start. */
  public synchronized void override(Map<String, String> settings) {
    overrides.putAll(settings);
  }

  public String address() {
    return Loopback.HOST + ":" + port;
  }

  /** Starts the broker unless it runs. Its address stays the same. */
  public synchronized void start() throws Exception {
    if (server == null) {
      format();
      server = new KafkaRaftServer(new KafkaConfig(settings(), false), Time.SYSTEM);
      server.startup();
    }
  }

  @Override
  public synchronized void close() {
    if (server != null) {
      server.shutdown();
      server.awaitShutdown();
      server = null;
    }
  }

  private void format() throws Exception {
    if (Files.exists(directory)) {
      return;
    }
    Path draft = DurableFiles.draftOf(directory);
    new Formatter()
        .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
        .setNodeId(NODE)
        .setClusterId(Uuid.randomUuid().toString())
        .setControllerListenerName(CONTROLLER)
        .setReleaseVersion(MetadataVersion.LATEST_PRODUCTION)
        // That feature distrusts a replica after a crash. Ours is the only one, and it synced.
        .setFeatureLevel(EligibleLeaderReplicasVersion.FEATURE_NAME, (short) 0)
        .addDirectory(draft.toString())
        .setMetadataLogDirectory(draft.toString())
        .run();
    DurableFiles.publish(draft, directory);
  }

  private Properties settings() throws Exception {
    String controller = Loopback.HOST + ":" + Loopback.freePort();
    Properties settings = new Properties();
    settings.setProperty("process.roles", "broker,controller");
    settings.setProperty("node.id", Integer.toString(NODE));
    settings.setProperty("log.dirs", directory.toString());
    settings.setProperty(
        "listeners", "PLAINTEXT://" + address() + "," + CONTROLLER + "://" + controller);
    settings.setProperty("controller.listener.names", CONTROLLER);
    settings.setProperty("controller.quorum.voters", NODE + "@" + controller);
    settings.setProperty("auto.create.topics.enable", "false");
    settings.setProperty("log.flush.interval.messages", "1");
    settings.setProperty("message.max.bytes", Integer.toString(MAX_WRITE_BYTES));

    // After a crash the broker cannot register again until its old session has run out.
    settings.setProperty("broker.session.timeout.ms", "4000");
    settings.setProperty("broker.heartbeat.interval.ms", "250");
    settings.setProperty("controller.quorum.election.timeout.ms", "250");

    // Small segments shorten recovery, and give the disk back soon after the log is trimmed.
    settings.setProperty("log.segment.bytes", Integer.toString(128 << 20));
    settings.setProperty("log.retention.check.interval.ms", "60000");
    settings.setProperty("log.index.size.max.bytes", Integer.toString(1 << 20));

    // Each index that a write has touched is one more file to sync.
    settings.setProperty("log.index.interval.bytes", Integer.toString(64 << 10));
    settings.setProperty("num.network.threads", "2");
    settings.setProperty("num.io.threads", "4");
    settings.setProperty("background.threads", "2");
    settings.setProperty("group.coordinator.threads", "1");
    settings.setProperty("queued.max.requests", "64");
    settings.setProperty("socket.send.buffer.bytes", "-1");
    settings.setProperty("socket.receive.buffer.bytes", "-1");
    settings.setProperty("log.cleaner.dedupe.buffer.size", Integer.toString(2 << 20));
    settings.setProperty("group.initial.rebalance.delay.ms", "0");
    settings.setProperty("offsets.topic.num.partitions", "1");
    settings.setProperty("offsets.topic.replication.factor", "1");
    settings.setProperty("transaction.state.log.replication.factor", "1");
    settings.setProperty("transaction.state.log.min.isr", "1");
    settings.putAll(overrides);
    return settings;
  }
}
