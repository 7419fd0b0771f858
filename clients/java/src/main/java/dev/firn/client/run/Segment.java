package dev.firn.client.run;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Predicate;

/** A file of lines by one writer, named TIME-SLOT.log after its start and its writer's lock. */
record Segment(Path file) {
  static Segment of(Path directory, long time, long slot) {
    return new Segment(directory.resolve(SpoolFiles.sortable(time) + "-" + slot + ".log"));
  }

  String name() {
    return SpoolFiles.name(file);
  }

  long time() {
    return Long.parseLong(name().substring(0, name().indexOf('-')));
  }

  long slot() {
    return Long.parseLong(name().substring(name().indexOf('-') + 1, name().indexOf('.')));
  }

  /** Hands over lines while the reader wants more. A segment that was sent is gone and has none. */
  void read(long start, Predicate<Line> reader) throws IOException {
    try (InputStream in = new FileInputStream(file.toFile())) {
      in.skipNBytes(start);
      ByteArrayOutputStream line = new ByteArrayOutputStream();
      byte[] chunk = new byte[64 << 10];
      for (int count = in.read(chunk); count >= 0; count = in.read(chunk)) {
        int from = 0;
        for (int at = 0; at < count; at++) {
          if (chunk[at] == '\n') {
            line.write(chunk, from, at + 1 - from);
            from = at + 1;
            if (!reader.test(new Line(line.toString(ISO_8859_1)))) {
              return;
            }
            line.reset();
          }
        }
        line.write(chunk, from, count - from);
      }
      if (line.size() > 0) {
        boolean unused = reader.test(new Line(line.toString(ISO_8859_1)));
      }
    } catch (FileNotFoundException e) {
      if (Files.exists(file)) {
        throw e;
      }
    }
  }
}
