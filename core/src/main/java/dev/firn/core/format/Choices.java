package dev.firn.core.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** The values that a column allows. */
final class Choices {
  private static final int SHOWN = 20;

  private final List<String> values;
  private final Set<ByteBuffer> encoded = new HashSet<>();

  Choices(List<String> values) {
    this.values = values;
    values.forEach(value -> encoded.add(ByteBuffer.wrap(value.getBytes(UTF_8))));
  }

  void check(long number) {
    check(ByteBuffer.wrap(Long.toString(number).getBytes(UTF_8)));
  }

  void check(ByteBuffer text) {
    if (!encoded.contains(text)) {
      throw Misfit.notAllowed(
          UTF_8.decode(text).toString(),
          values.stream().limit(SHOWN).map(Misfit::quote).collect(Collectors.joining(", "))
              + (values.size() > SHOWN ? ", ..." : ""));
    }
  }
}
