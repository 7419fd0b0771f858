package dev.firn.cli.stack;

import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.postgres.PostgresProcesses;
import java.io.IOException;
import java.util.function.Consumer;
import org.apache.kafka.common.utils.Exit;

/**
 * A broker that cannot write its files ends the JVM. It says why only in the log, which a full disk
 * does not take either.
 */
final class BrokerHalt {
  private BrokerHalt() {}

  static void explainOn(Consumer<String> console, DataDirectory directory) {
    Exit.Procedure halt =
        (status, unused) -> {
          try {
            console.accept(
                "Firn stops because Kafka cannot go on in %s, where %d MiB are free. Accepted rows are safe: make room or mend the disk, and start Firn again"
                    .formatted(directory.root(), directory.root().toFile().getUsableSpace() >> 20));
            new PostgresProcesses(directory.postgres()).stop();
          } catch (IOException | InterruptedException e) {
            console.accept("Postgres is still running, and the next start stops it");
          } finally {
            Runtime.getRuntime().halt(1);
          }
        };
    Exit.setHaltProcedure(halt);
    Exit.setExitProcedure(halt);
  }
}
