package dev.firn.job.columnar;

import dev.firn.core.columns.RowBatch;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Rows, a batch at a time. */
@FunctionalInterface
public interface Batches {
  /** Null at the end. A batch can be empty, and is valid until the next call. */
  @Nullable RowBatch next() throws IOException;
}
