package dev.firn.control.rows;

import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.firn.control.http.PositionedStream;
import dev.firn.core.format.RowSource;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An inflated request body that can be read many times: in memory if small, else from a file. */
public final class Body implements RowSource, Closeable {
  private static final int MAX_MEMORY_BYTES = 1 << 20;

  /** Each thread keeps a direct buffer as large as its largest read or write of a file. */
  private static final int IO_BYTES = 64 << 10;

  private final Bodies budget;
  private final Path spoolDirectory;
  private byte[] buffer = new byte[16 << 10];
  private int buffered;
  private @Nullable FileChannel spool;
  private long size;
  private long hash;

  Body(Bodies budget, Path spoolDirectory) {
    this.budget = budget;
    this.spoolDirectory = spoolDirectory;
  }

  void fill(InputStream in) throws IOException {
    Hasher hasher = Hashing.murmur3_128().newHasher();
    for (int read; (read = in.read(buffer, buffered, buffer.length - buffered)) >= 0; ) {
      budget.reserve(read);
      size += read;
      hasher.putBytes(buffer, buffered, read);
      buffered += read;
      if (buffered == MAX_MEMORY_BYTES) {
        spill();
      } else if (buffered == buffer.length) {
        buffer = Arrays.copyOf(buffer, buffer.length * 4);
      }
    }
    if (spool != null) {
      spill();
    }
    hash = hasher.hash().asLong();
  }

  public long size() {
    return size;
  }

  long hash() {
    return hash;
  }

  @Override
  public InputStream open() {
    return spool == null
        ? new ByteArrayInputStream(buffer, 0, buffered)
        : new BufferedInputStream(reader(spool), IO_BYTES);
  }

  @Override
  public void close() throws IOException {
    budget.release(size);
    size = 0;
    if (spool != null) {
      spool.close();
    }
  }

  private void spill() throws IOException {
    if (spool == null) {
      // On Unix this unlinks the file at once, so a killed process leaves nothing behind.
      spool =
          FileChannel.open(
              Files.createTempFile(spoolDirectory, "body-", null),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    }
    for (int written = 0; written < buffered; ) {
      written +=
          spool.write(ByteBuffer.wrap(buffer, written, Math.min(IO_BYTES, buffered - written)));
    }
    buffered = 0;
  }

  /** Has its own position, and leaves the file open. */
  private static InputStream reader(FileChannel file) {
    return new PositionedStream(
        (position, into, offset, length) ->
            file.read(ByteBuffer.wrap(into, offset, Math.min(length, IO_BYTES)), position),
        () -> {});
  }
}
