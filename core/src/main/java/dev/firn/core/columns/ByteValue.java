package dev.firn.core.columns;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A string or binary value. The rows that take it from one dictionary share the object. */
public final class ByteValue implements Comparable<ByteValue> {
  private final byte[] bytes;
  private int hash;

  ByteValue(byte[] bytes) {
    this.bytes = bytes;
  }

  public static ByteValue of(String text) {
    return new ByteValue(text.getBytes(UTF_8));
  }

  /** Not to be changed. */
  public byte[] bytes() {
    return bytes;
  }

  /** Iceberg's order, which for text is that of the code points. */
  @Override
  public int compareTo(ByteValue other) {
    return Arrays.compareUnsigned(bytes, other.bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other || (other instanceof ByteValue value && Arrays.equals(bytes, value.bytes));
  }

  @Override
  public int hashCode() {
    if (hash == 0) {
      hash = Arrays.hashCode(bytes);
    }
    return hash;
  }

  @Override
  public String toString() {
    return new String(bytes, UTF_8);
  }
}
