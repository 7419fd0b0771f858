package dev.firn.cluster;

import dev.firn.cli.stack.EmbeddedKafka;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import org.slf4j.LoggerFactory;

/** The embedded stack's broker as a process of its own: {@code KafkaMain DIRECTORY PORT}. */
public final class KafkaMain {
  private KafkaMain() {}

  public static void main(String[] arguments) {
    try {
      new EmbeddedKafka(Path.of(arguments[0]), Integer.parseInt(arguments[1])).start();
      new CountDownLatch(1).await();
    } catch (Exception e) {
      LoggerFactory.getLogger(KafkaMain.class).error("Kafka did not start", e);
      System.exit(1);
    }
  }
}
