package dev.firn.cli.stack;

import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DataOption;
import dev.firn.cli.terminal.CommandFailure;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Every command loads this class, so its fields and signatures name no server class. */
@Command(
    name = "up",
    description = "Run Postgres, Kafka, Flink and the API on loopback, until SIGTERM or Ctrl-C.",
    footer = "%nFIRN_API_KEY sets the administrator's key. Unset, one is kept in DIR/admin.key.")
public final class UpCommand implements Callable<Integer> {
  @Mixin private final DataOption data = new DataOption();

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "The API's port, or 0 for any free one. Default: ${DEFAULT-VALUE}")
  private int port = 3002;

  @Option(
      names = "--grpc-port",
      paramLabel = "PORT",
      description = "The gRPC port, or 0 for any free one. Default: ${DEFAULT-VALUE}")
  private int grpcPort = 50051;

  @Option(names = "--config", paramLabel = "FILE", description = "Settings in YAML.")
  private @Nullable Path config;

  @Option(
      names = "--allow-source",
      paramLabel = "PREFIX",
      description = "Let loads read from under this directory or URL. May be repeated.")
  private List<String> allowedSources = new ArrayList<>();

  @Override
  public Integer call() throws InterruptedException {

    DataDirectory directory = data.directory();
    StackOptions options =
        new StackOptions(
            directory,
            port,
            grpcPort,
            keyFromEnvironment(),
            (config == null ? StackConfig.defaults() : StackConfig.read(config))
                .allowing(allowedSources),
            line -> System.err.println("firn: " + line));
    Foreground.run(options, System.out, exampleCommand(directory));
    return 0;
  }

  private static @Nullable String keyFromEnvironment() {
    String key = System.getenv("FIRN_API_KEY");
    if (key == null || key.isEmpty()) {
      return null;
    }
    if (!key.matches("\\p{Graph}+")) {
      throw new CommandFailure("FIRN_API_KEY must be printable ASCII with no spaces");
    }
    return key;
  }

  private static String exampleCommand(DataDirectory directory) {
    String command = shellWord(System.getProperty("firn.command", "firn")) + " sql";
    if (!directory.equals(new DataOption().directory())) {
      command += " --data " + shellWord(directory.root().toString());
    }
    return command + " 'SELECT 1 + 1 AS two'";
  }

  private static String shellWord(String text) {
    return text.matches("[\\w./-]+") ? text : "'" + text.replace("'", "'\\''") + "'";
  }
}
