package dev.firn.core.format;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import org.apache.arrow.vector.types.pojo.ArrowType;

/** Values of one type from a binary format, as {@link ArrowValues} casts them. */
interface TypedValues {
  ArrowType type();

  boolean isUuid();

  boolean bool(int index);

  /** An unsigned 64-bit value above the signed range comes back negative. */
  long integer(int index);

  double floating(int index);

  BigDecimal decimal(int index);

  ByteBuffer bytes(int index);
}
