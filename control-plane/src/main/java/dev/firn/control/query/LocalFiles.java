package dev.firn.control.query;

import dev.firn.core.storage.SyncedFileIo;
import java.nio.file.Path;

/** Where DuckDB finds the files of one query, until this is closed. */
interface LocalFiles extends AutoCloseable {
  LocalFiles IN_PLACE = SyncedFileIo::path;

  Path path(String location);

  @Override
  default void close() {}
}
