package dev.firn.cli.remote;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategies;
import dev.firn.cli.terminal.TextTable;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintStream;
import java.util.List;

/** The ways to print the reply of {@code POST /api/v1/sql}. */
enum ResultFormat {
  TABLE {
    @Override
    void print(JsonNode reply, PrintStream out) {
      TextTable table = new TextTable(names(reply));
      JsonNode rows = reply.path("rows");
      rows.forEach(row -> table.add(row.valueStream().map(ResultFormat::text).toList()));
      table.print(out);
      out.println(rows.size() == 1 ? "(1 row)" : "(" + rows.size() + " rows)");
    }
  },

  /** Null is an empty field and the empty string is {@code ""}, as Firn reads them. */
  CSV {
    @Override
    void print(JsonNode reply, PrintStream out) throws IOException {
      CsvWriter csv =
          CsvWriter.builder()
              .lineDelimiter(LineDelimiter.LF)
              .quoteStrategy(QuoteStrategies.EMPTY)
              .build(new OutputStreamWriter(out, UTF_8));
      csv.writeRecord(names(reply));
      for (JsonNode row : reply.path("rows")) {
        csv.writeRecord(row.valueStream().map(cell -> cell.isNull() ? null : text(cell)).toList());
      }
      csv.flush();
    }
  },

  JSON {
    @Override
    void print(JsonNode reply, PrintStream out) {
      out.println(reply);
    }
  };

  private static final int MAX_DECIMAL_SCALE = 38;

  abstract void print(JsonNode reply, PrintStream out) throws IOException;

  private static List<String> names(JsonNode reply) {
    return reply.path("columns").valueStream().map(column -> column.path("name").asText()).toList();
  }

  private static String text(JsonNode cell) {
    if (cell.isNull()) {
      return "NULL";
    }
    if (cell.isBigDecimal() && Math.abs(cell.decimalValue().scale()) <= MAX_DECIMAL_SCALE) {
      return cell.decimalValue().toPlainString();
    }
    return cell.isContainerNode() ? cell.toString() : cell.asText();
  }
}
