package dev.firn.cli.stack;

import dev.firn.control.ControlPlaneMain;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Every command loads this class, so its fields and signatures name no server class. */
@Command(
    name = "control-plane",
    description = "Run the API alone, on an outside Postgres and Kafka, until SIGTERM or Ctrl-C.")
public final class ControlPlaneCommand implements Callable<Integer> {
  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "Settings in YAML. Without it, they come from the environment.")
  private @Nullable String config;

  @Override
  public Integer call() throws InterruptedException {
    ControlPlaneMain.main(config == null ? new String[0] : new String[] {config});
    return 0;
  }
}
