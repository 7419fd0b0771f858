package dev.firn.cli.directory;

import java.nio.file.Path;

/** Where an embedded stack keeps each thing. */
public record DataDirectory(Path root) {
  public DataDirectory {
    root = root.toAbsolutePath().normalize();
  }

  public Path formatVersion() {
    return root.resolve("format-version");
  }

  public Path lock() {
    return root.resolve("lock");
  }

  public Path addresses() {
    return root.resolve("addresses.json");
  }

  public Path adminKey() {
    return root.resolve("admin.key");
  }

  public Path postgres() {
    return root.resolve("postgres");
  }

  public Path postgresPassword() {
    return postgres().resolve("password");
  }

  public Path kafka() {
    return root.resolve("kafka");
  }

  public Path checkpoints() {
    return root.resolve("checkpoints");
  }

  public Path warehouse() {
    return root.resolve("warehouse");
  }

  public Path log() {
    return root.resolve("logs/firn.log");
  }

  /** Emptied at every start. */
  public Path temp() {
    return root.resolve("tmp");
  }
}
