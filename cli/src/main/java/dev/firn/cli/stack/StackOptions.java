package dev.firn.cli.stack;

import dev.firn.cli.directory.DataDirectory;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What to start.
 *
 * @param port the API's port, or 0 for any free one
 * @param grpcPort the same for gRPC
 * @param adminKey null for the one kept in the data directory
 * @param console takes the rare lines that a person must see without reading the log
 */
public record StackOptions(
    DataDirectory directory,
    int port,
    int grpcPort,
    @Nullable String adminKey,
    StackConfig config,
    Consumer<String> console) {

  @Override
  public String toString() {
    return "StackOptions[" + directory + ", port=" + port + "]";
  }
}
