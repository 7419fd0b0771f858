package dev.firn.cli.directory;

import java.nio.file.Path;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The {@code --data} option. */
public final class DataOption {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      scope = ScopeType.INHERIT,
      description = "The stack's data directory. Default: FIRN_DATA, else ./.firn")
  private String directory = System.getenv().getOrDefault("FIRN_DATA", "");

  public DataDirectory directory() {
    return new DataDirectory(Path.of(directory.isEmpty() ? ".firn" : directory));
  }
}
