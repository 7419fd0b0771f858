package dev.firn.control.export.write;

import com.fasterxml.jackson.core.JsonGenerator;
import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** CSV in which text is always quoted and a null never is, so that no value reads as another. */
final class CsvOutput implements RowOutput {
  /** A row of empty cells would be skipped as blank. */
  private static final String IN_ROW_OF_NULLS = "\\N";

  /** The signs that start a formula, also in their full-width forms. */
  private static final Pattern FORMULA =
      Pattern.compile("[\\t\\r\\n]|[\\s\\h]*+[-=+@\\x{FF0D}\\x{FF1D}\\x{FF0B}\\x{FF20}]");

  private final CsvWriter csv;
  private final Type[] types;
  private final boolean[] isText;
  private final JsonOutput.ValueWriter[] json;
  private final boolean escapeFormulas;
  private boolean quoting;

  CsvOutput(Schema schema, boolean escapeFormulas, OutputStream out) {
    this.escapeFormulas = escapeFormulas;
    types = schema.columns().stream().map(NestedField::type).toArray(Type[]::new);
    json = Arrays.stream(types).map(JsonOutput::writerOf).toArray(JsonOutput.ValueWriter[]::new);
    isText = new boolean[types.length];
    for (int i = 0; i < types.length; i++) {
      isText[i] =
          types[i].typeId() == Type.TypeID.STRING || types[i].typeId() == Type.TypeID.BINARY;
    }
    csv =
        CsvWriter.builder()
            .lineDelimiter(LineDelimiter.LF)
            .quoteStrategy(new Quoting())
            .build(new OutputStreamWriter(out, StandardCharsets.UTF_8));
    csv.writeRecord(schema.columns().stream().map(column -> text(column.name())).toList());
  }

  private final class Quoting implements QuoteStrategy {
    @Override
    public boolean quoteEmpty(int line, int cell) {
      return true;
    }

    @Override
    public boolean quoteValue(int line, int cell, String value) {
      return quoting && isText[cell];
    }
  }

  @Override
  public void add(StructLike row) throws IOException {
    @Nullable String[] cells = new String[types.length];
    quoting = false;
    for (int i = 0; i < cells.length; i++) {
      Object value = row.get(i, Object.class);
      if (value != null) {
        quoting = true;
        cells[i] = cell(i, value);
      }
    }
    if (!quoting) {
      Arrays.fill(cells, IN_ROW_OF_NULLS);
    }
    csv.writeRecord(cells);
  }

  private String cell(int column, Object value) throws IOException {
    if (types[column].isPrimitiveType()) {
      String text = ValueText.of(types[column], value);
      return isText[column] ? text(text) : text;
    }
    StringWriter text = new StringWriter();
    try (JsonGenerator generator = JsonOutput.FACTORY.createGenerator(text)) {
      json[column].write(generator, value);
    }
    return text.toString();
  }

  private String text(String value) {
    return escapeFormulas && FORMULA.matcher(value).lookingAt() ? "'" + value : value;
  }

  @Override
  public void finish() throws IOException {
    csv.flush();
  }
}
