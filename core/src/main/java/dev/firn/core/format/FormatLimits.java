package dev.firn.core.format;

import dev.firn.core.error.FirnException;

/** The limits on incoming rows. */
public final class FormatLimits {
  /** Counts nested fields too. */
  public static final int MAX_COLUMNS = 10_000;

  public static final int MAX_NESTING = 32;
  public static final int MAX_NAME_LENGTH = 255;
  static final int MAX_CELL_BYTES = 16 << 20;
  static final int MAX_ROW_BYTES = 32 << 20;
  static final int MAX_NUMBER_LENGTH = 1_000;
  static final int MAX_ARROW_METADATA_BYTES = 4 << 20;
  static final int MAX_ARROW_BATCH_BYTES = 128 << 20;
  static final int MAX_PARQUET_METADATA_BYTES = 16 << 20;
  static final int MAX_PARQUET_PAGES_BYTES = 192 << 20;
  static final long MAX_REQUEST_DECODED_BYTES = 1L << 30;

  private FormatLimits() {}

  static void check(String what, long limit, long observed) {
    if (observed > limit) {
      throw FirnException.limitExceeded(what, limit, observed);
    }
  }
}
