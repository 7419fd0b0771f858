package dev.firn.control.transactions.writing;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.format.FrameSink;
import dev.firn.core.format.RowSource;
import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Turns bytes into frames. A contribution stores its parser's name and options, so any replica can
 * run it. Implementations are thread-safe.
 */
public interface RowParser {
  /**
   * One source to parse.
   *
   * @param table null if it does not exist yet
   * @param tally takes the warnings
   */
  record Task(
      Map<String, String> options,
      RowSource source,
      TableName name,
      @Nullable TableVersion table,
      Operation operation,
      Tally tally) {}

  /** Refuses, with a {@link FirnException}, options that {@link #parse} could not use. */
  void check(Map<String, String> options);

  /**
   * Calls {@code sink.begin}, then gives it frames of a few megabytes. A schema other than the
   * table's creates or widens the table. A {@link FirnException} with the code SOURCE_FAILED counts
   * as a failure to read, one with FAILED_PRECONDITION as a failure to start, and any other as a
   * failure to load.
   */
  void parse(Task task, FrameSink sink) throws IOException;

  /** False promises to open the source once and to need an existing table, which spares a copy. */
  default boolean rereads() {
    return true;
  }
}
