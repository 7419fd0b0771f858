package dev.firn.control.streams;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.regex.Pattern;

/** A stream of a project. Every name fits in one segment of a URL's path. */
public record StreamName(String project, String name) {
  private static final String IMPLICIT = "@";
  private static final Pattern NAME = Pattern.compile("(?!\\.\\.?$)[^\\p{Cc}/\\\\%]{1,256}");

  public StreamName {
    if (!NAME.matcher(name).matches()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "A stream's name is 1 to 256 printable characters other than /, \\ and %,"
                  + " and not . or ..")
          .with("stream", name);
    }
  }

  /** A stream that a client named. */
  public static StreamName chosen(String project, String name) {
    if (name.startsWith(IMPLICIT)) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "A stream's name cannot start with @")
          .with("stream", name);
    }
    return new StreamName(project, name);
  }

  /** The stream of the writes to a table that name none. */
  public static StreamName implicit(TableName table) {
    return new StreamName(table.project(), IMPLICIT + table.table());
  }

  /** A stream that Firn writes for one of its own features. No table's name has a colon. */
  public static StreamName internal(String project, String feature, String name) {
    return new StreamName(project, IMPLICIT + feature + ":" + name);
  }

  /** Where the stream is pinned if it is new. */
  int partitionAmong(int partitions) {
    int hash = Hashing.murmur3_32_fixed().hashString(project + "/" + name, UTF_8).asInt();
    return Math.floorMod(hash, partitions);
  }
}
