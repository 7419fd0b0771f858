package dev.firn.control.export;

import com.github.luben.zstd.ZstdOutputStream;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.primitives.Doubles;
import dev.firn.control.uploads.store.ObjectStore;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;

/** The compression of a streamed export, in order of preference. */
enum ContentCoding {
  ZSTD,
  GZIP,
  IDENTITY;

  private static final int BUFFER_BYTES = 64 << 10;

  static ContentCoding negotiate(@Nullable String acceptEncoding) {
    Map<String, Double> weights = new HashMap<>();
    String header = Objects.requireNonNullElse(acceptEncoding, "").toLowerCase(Locale.ROOT);
    for (String offer : Splitter.on(',').split(CharMatcher.whitespace().removeFrom(header))) {
      List<String> parts = Splitter.on(";q=").splitToList(offer);
      Double weight = Doubles.tryParse(parts.size() > 1 ? parts.get(1) : "1");
      weights.put(parts.get(0), Objects.requireNonNullElse(weight, 0.0));
    }
    ContentCoding best = IDENTITY;
    double bestWeight = 0;
    for (ContentCoding coding : values()) {
      double weight = weights.getOrDefault(coding.label(), weights.getOrDefault("*", 0.0));
      if (weight > bestWeight) {
        best = coding;
        bestWeight = weight;
      }
    }
    return best;
  }

  String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Writes the content, and the trailer only if that succeeds. The target stays open. */
  void write(OutputStream target, ObjectStore.Content content) throws IOException {
    Valve valve = new Valve(target);
    try (OutputStream out = new BufferedOutputStream(compress(valve), BUFFER_BYTES)) {
      boolean complete = false;
      try {
        content.writeTo(out);
        complete = true;
      } finally {
        valve.open = complete;
      }
    }
  }

  /** At the fastest levels, so that compression does not set an export's pace. */
  private OutputStream compress(OutputStream out) throws IOException {
    return switch (this) {
      case ZSTD -> new ZstdOutputStream(out, 1).setChecksum(true);
      case GZIP -> new FastGzip(out);
      case IDENTITY -> out;
    };
  }

  private static final class FastGzip extends GZIPOutputStream {
    FastGzip(OutputStream out) throws IOException {
      super(out, BUFFER_BYTES);
      def.setLevel(Deflater.BEST_SPEED);
    }
  }

  /** A compressor frees its memory only by closing, which also writes its trailer. */
  private static final class Valve extends OutputStream {
    private final OutputStream target;
    private boolean open = true;

    Valve(OutputStream target) {
      this.target = target;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (open && length > 0) {
        target.write(bytes, offset, length);
      }
    }
  }
}
