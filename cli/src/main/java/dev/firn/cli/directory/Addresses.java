package dev.firn.cli.directory;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.Optional;

/**
 * Where a running stack listens, as it notes in its data directory.
 *
 * @param grpc host:port
 * @param postgres a JDBC URL without the password
 */
public record Addresses(long pid, URI url, String grpc, String postgres, String kafka) {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** Empty if no stack runs there. A killed stack leaves its note behind. */
  public static Optional<Addresses> ofRunningStack(DataDirectory directory) throws IOException {
    try {
      return Optional.of(JSON.readValue(Files.readAllBytes(directory.addresses()), Addresses.class))
          .filter(addresses -> ProcessHandle.of(addresses.pid()).isPresent());
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
  }

  public void write(DataDirectory directory) throws IOException {
    DurableFiles.write(directory.addresses(), JSON.writeValueAsString(this) + "\n");
  }
}
