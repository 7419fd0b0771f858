package dev.firn.control.export.write;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.firn.core.format.RowFormat;
import java.util.Locale;

/** The formats of an export. Each is one that a load reads. */
public enum ExportFormat {
  NDJSON(RowFormat.NDJSON),
  CSV(RowFormat.CSV),
  ARROW(RowFormat.ARROW),
  PARQUET(RowFormat.PARQUET);

  private final RowFormat rowFormat;

  ExportFormat(RowFormat rowFormat) {
    this.rowFormat = rowFormat;
  }

  public String mediaType() {
    return rowFormat.mediaType();
  }

  public String contentType() {
    return this == CSV ? mediaType() + ";charset=utf-8" : mediaType();
  }

  /** Also the extension of its files. */
  @JsonValue
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
