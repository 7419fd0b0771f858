package dev.firn.core.storage;

import java.nio.file.Path;
import java.util.UUID;
import org.apache.iceberg.io.SupportsPrefixOperations;

/** The object store, and where each kind of file goes in it. */
public record Warehouse(String root, SupportsPrefixOperations io) {
  /** Opens a local directory, given as a path or a {@code file:} location. */
  public static Warehouse open(String location) {
    if (location.matches("(?!file:)[A-Za-z][A-Za-z0-9+.-]+:/.*")) {
      throw new IllegalArgumentException(
          "Cannot use warehouse " + location + ": only local directories are supported");
    }
    Path directory = SyncedFileIo.path(location).toAbsolutePath().normalize();
    return new Warehouse(SyncedFileIo.location(directory), new SyncedFileIo());
  }

  /** The id keeps a table apart from a dropped one of the same name. */
  public String tableLocation(String project, String table, UUID id) {
    return root + "/" + project + "/" + table + "-" + id;
  }

  /** No project name starts with an underscore. */
  public String deadLetterLocation(int partition, long offset) {
    return root + "/_dead-letters/" + partition + "-" + offset + ".record";
  }
}
