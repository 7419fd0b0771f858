package dev.firn.core.format;

import com.github.luben.zstd.ZstdIOException;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.zip.ZipException;
import org.apache.iceberg.types.Type;

/** A value that cannot be stored. It gains its column and place on the way up to the reader. */
final class Misfit extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int SHOWN_LENGTH = 100;

  private final ErrorCode code;
  private final LinkedHashMap<String, Object> details = new LinkedHashMap<>();

  /** The reason continues a sentence that starts with the value, if there is one. */
  Misfit(ErrorCode code, String reason) {
    super(reason, null, false, false);
    this.code = code;
  }

  static Misfit mismatch(String reason) {
    return new Misfit(ErrorCode.TYPE_MISMATCH, reason);
  }

  static Misfit notA(Type type) {
    return mismatch("is not a value of type " + ColumnTypes.format(type));
  }

  static Misfit outOfRange(Type type) {
    return mismatch("is out of range for " + ColumnTypes.format(type));
  }

  static Misfit rounded(Type type) {
    return mismatch("would be rounded as " + ColumnTypes.format(type));
  }

  static Misfit notAllowed(String value, String allowed) {
    return new Misfit(ErrorCode.CONSTRAINT_VIOLATION, "is not among the allowed values " + allowed)
        .with("value", shorten(value));
  }

  static Misfit malformed(String reason) {
    return new Misfit(ErrorCode.MALFORMED_INPUT, reason);
  }

  static Misfit repeatedName(String column) {
    return malformed("the name appears twice (names that differ only in case are one name)")
        .in(column);
  }

  static Misfit overLimit(String what, long limit, long observed) {
    return new Misfit(
            ErrorCode.LIMIT_EXCEEDED, what + " is " + observed + ", over the limit of " + limit)
        .with("limit", limit)
        .with("observed", observed);
  }

  /** Keeps the first that is given, which comes from the innermost column. */
  Misfit in(String column) {
    return with("column", shorten(column));
  }

  Misfit of(String value) {
    return code == ErrorCode.TYPE_MISMATCH ? with("value", shorten(value)) : this;
  }

  Misfit settledBy(String option) {
    return with("option", option);
  }

  /** Whether more of the file may show how to read the value. */
  boolean isAmbiguous() {
    return details.containsKey("option");
  }

  /** The unit is "line" or "row". */
  Misfit at(String unit, long number) {
    return with(unit, number);
  }

  private Misfit with(String name, Object value) {
    details.putIfAbsent(name, value);
    return this;
  }

  FirnException refusal(TableName table) {
    return refusal("Table " + table).with("table", table.toString());
  }

  FirnException refusal(String subject) {
    StringBuilder message = new StringBuilder(subject);
    for (String unit : List.of("line", "row")) {
      if (details.containsKey(unit)) {
        message.append(", ").append(unit).append(' ').append(details.get(unit));
      }
    }
    if (details.containsKey("column")) {
      message.append(", column '").append(details.get("column")).append('\'');
    }
    message.append(": ");
    if (details.containsKey("value")) {
      message.append('\'').append(details.get("value")).append("' ");
    }
    FirnException refusal = new FirnException(code, message.append(getMessage()).toString());
    details.forEach(refusal::with);
    return refusal;
  }

  static String quote(String text) {
    return "'" + shorten(text) + "'";
  }

  /** Makes a sender's text fit to show: short, and with nothing unprintable. */
  static String shorten(String text) {
    StringBuilder shown = new StringBuilder();
    text.codePoints()
        .limit(SHOWN_LENGTH)
        .forEach(
            c -> {
              if (Character.isISOControl(c) || Character.getType(c) == Character.SURROGATE) {
                shown.append("\\u").append(HexFormat.of().toHexDigits((char) c));
              } else {
                shown.appendCodePoint(c);
              }
            });
    return text.codePointCount(0, text.length()) > SHOWN_LENGTH ? shown + "..." : shown.toString();
  }

  /** A pass over a source. */
  interface Pass<T> {
    T run() throws IOException;
  }

  /** Turns the input's faults into refusals that name the table. */
  static <T> T refusing(TableName table, Pass<T> pass) {
    try {
      return pass.run();
    } catch (Misfit e) {
      throw e.refusal(table);
    } catch (ZipException | ZstdIOException | EOFException e) {
      throw malformed("the body is cut short or damaged: " + e.getMessage()).refusal(table);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
