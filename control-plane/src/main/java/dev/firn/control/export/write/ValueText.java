package dev.firn.control.export.write;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.Base64;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.ByteBuffers;

/** Spells single values so that a load reads back exactly the same. */
final class ValueText {
  private static final long SECOND = 1_000_000;
  private static final long DAY = 86_400 * SECOND;

  private ValueText() {}

  static String of(Type type, Object value) {
    return switch (type.typeId()) {
      case FLOAT -> NumberOutput.toString((Float) value, true);
      case DOUBLE -> NumberOutput.toString((Double) value, true);
      case DECIMAL -> ((BigDecimal) value).toPlainString();
      case DATE -> LocalDate.ofEpochDay((Integer) value).toString();
      case TIME -> time(new StringBuilder(), (Long) value).toString();
      case TIMESTAMP -> timestamp((Long) value, ((Types.TimestampType) type).shouldAdjustToUTC());
      case BINARY ->
          Base64.getEncoder().encodeToString(ByteBuffers.toByteArray((ByteBuffer) value));
      default -> value.toString();
    };
  }

  private static String timestamp(long micros, boolean zoned) {
    StringBuilder text =
        new StringBuilder(32).append(LocalDate.ofEpochDay(Math.floorDiv(micros, DAY))).append('T');
    return time(text, Math.floorMod(micros, DAY)).append(zoned ? "Z" : "").toString();
  }

  private static StringBuilder time(StringBuilder text, long micros) {
    int seconds = (int) (micros / SECOND);
    int fraction = (int) (micros % SECOND);
    pair(text, seconds / 3_600).append(':');
    pair(text, seconds / 60 % 60).append(':');
    pair(text, seconds % 60);
    if (fraction != 0) {
      pair(text.append('.'), fraction / 10_000);
      pair(text, fraction / 100 % 100);
      pair(text, fraction % 100);
    }
    return text;
  }

  private static StringBuilder pair(StringBuilder text, int digits) {
    return text.append((char) ('0' + digits / 10)).append((char) ('0' + digits % 10));
  }
}
