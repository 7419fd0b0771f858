package dev.firn.core.batch;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** One value on the log. Its Kafka timestamp is the control plane's receipt time. */
public sealed interface LogRecord {
  /** Written to every partition each second, so that event time moves without traffic. */
  record Tick() implements LogRecord {}

  /** A slice of a batch's payload. The job uses a batch only once it has all of its parts. */
  record Part(BatchHeader header, int index, int count, byte[] payload) implements LogRecord {
    /** Leaves room for the header under the 1 MiB that brokers and producers allow by default. */
    public static final int MAX_PAYLOAD_BYTES = 900 << 10;

    /** A sender that takes longer than this over a batch's parts must not acknowledge it. */
    public static final long MAX_SEND_MILLIS = 20_000;

    public static List<Part> split(BatchHeader header, byte[] payload) {
      if (payload.length <= MAX_PAYLOAD_BYTES) {
        return List.of(new Part(header, 0, 1, payload));
      }
      int count = (payload.length - 1) / MAX_PAYLOAD_BYTES + 1;
      List<Part> parts = new ArrayList<>(count);
      for (int index = 0; index < count; index++) {
        int start = index * MAX_PAYLOAD_BYTES;
        int end = Math.min(payload.length, start + MAX_PAYLOAD_BYTES);
        parts.add(new Part(header, index, count, Arrays.copyOfRange(payload, start, end)));
      }
      return parts;
    }
  }
}
