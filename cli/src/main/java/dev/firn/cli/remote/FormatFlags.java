package dev.firn.cli.remote;

import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Option;

/** The row formats' options. The server checks their values. */
final class FormatFlags {
  private final Map<String, String> given = new TreeMap<>();

  Map<String, String> given() {
    return given;
  }

  @Option(names = "--encoding", paramLabel = "CHARSET", description = "Such as windows-1252.")
  void encoding(String value) {
    given.put("encoding", value);
  }

  @Option(names = "--delimiter", paramLabel = "CHAR", description = "Also tab, pipe or space.")
  void delimiter(String value) {
    given.put("delimiter", value);
  }

  @Option(names = "--quote", paramLabel = "KIND", description = "double, single or none.")
  void quote(String value) {
    given.put("quote", value);
  }

  @Option(names = "--skip-lines", paramLabel = "N", description = "Lines above the header.")
  void skipLines(String value) {
    given.put("skip_lines", value);
  }

  @Option(names = "--trim", paramLabel = "BOOLEAN", description = "Drop spaces around text.")
  void trim(String value) {
    given.put("trim", value);
  }

  @Option(names = "--decimal", paramLabel = "MARK", description = "point or comma.")
  void decimal(String value) {
    given.put("decimal", value);
  }

  @Option(names = "--date-order", paramLabel = "ORDER", description = "dmy or mdy.")
  void dateOrder(String value) {
    given.put("date_order", value);
  }

  @Option(names = "--timezone", paramLabel = "ZONE", description = "Of times that name none.")
  void timezone(String value) {
    given.put("timezone", value);
  }

  @Option(names = "--null-values", paramLabel = "WORDS", description = "Words that mean null.")
  void nullValues(String value) {
    given.put("null_values", value);
  }

  @Option(names = "--keep-empty-rows", paramLabel = "BOOLEAN", description = "As rows of nulls.")
  void keepEmptyRows(String value) {
    given.put("keep_empty_rows", value);
  }

  @Option(names = "--infer-types", paramLabel = "BOOLEAN", description = "false makes text.")
  void inferTypes(String value) {
    given.put("infer_types", value);
  }
}
