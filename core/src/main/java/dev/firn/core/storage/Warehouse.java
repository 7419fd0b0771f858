package dev.firn.core.storage;

import java.io.Closeable;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Pattern;
import org.apache.iceberg.io.SupportsBulkOperations;
import org.apache.iceberg.io.SupportsPrefixOperations;

/** The object store, and where each kind of file goes in it. Prefixes are directories. */
public record Warehouse(String root, SupportsPrefixOperations io) implements Closeable {
  private static final String S3 = "s3://";

  /** Iceberg cuts a key at {@code ?} and {@code #}. */
  private static final Pattern S3_ROOT =
      Pattern.compile("s3://[a-z0-9][a-z0-9.-]{1,62}(/(?!\\.\\.?(/|$))[^/?#]+)*");

  /** Opens a local directory, given as a path or a {@code file:} location. */
  public static Warehouse open(String location) {
    return open(location, Map.of());
  }

  /**
   * Opens a local directory or {@code s3://bucket/prefix}, without touching it.
   *
   * @param properties those of Iceberg's S3FileIO, which a local directory ignores
   */
  public static Warehouse open(String location, Map<String, String> properties) {
    Map<String, String> checked = S3Clients.checked(properties);
    if (!location.matches("(?!file:)[A-Za-z][A-Za-z0-9+.-]+:/.*")) {
      Path directory = SyncedFileIo.path(location).toAbsolutePath().normalize();
      return new Warehouse(SyncedFileIo.location(directory), new SyncedFileIo());
    }
    String root = location.replaceFirst("/+$", "");
    if (!S3_ROOT.matcher(root).matches()) {
      throw new IllegalArgumentException(
          "Cannot use warehouse "
              + location.replaceFirst("//.*@", "//")
              + ": it must be a local directory or s3://bucket/prefix");
    }
    return new Warehouse(root, new S3Files(checked));
  }

  /** Whether its locations are files of this machine, as {@link SyncedFileIo#path} gives them. */
  public boolean isLocal() {
    return !root.startsWith(S3);
  }

  /** The id keeps a table apart from a dropped one of the same name. */
  public String tableLocation(String project, String table, UUID id) {
    return root + "/" + project + "/" + table + "-" + id;
  }

  /** No project name starts with an underscore. */
  public String deadLetterLocation(int partition, long offset) {
    return root + "/_dead-letters/" + partition + "-" + offset + ".record";
  }

  /** Deletes files in as few requests as the store allows. */
  public void delete(Collection<String> locations) {
    if (io instanceof SupportsBulkOperations bulk) {
      bulk.deleteFiles(locations);
    } else {
      locations.forEach(io::deleteFile);
    }
  }

  @Override
  public void close() {
    io.close();
  }
}
