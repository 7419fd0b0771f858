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
import org.jspecify.annotations.Nullable;

/** An inflated request body that can be read many times: in memory if small, else from a file. */
public final class Body implements RowSource, Closeable {
  private static final int FIRST_BYTES = 16 << 10;
  static final int MAX_MEMORY_BYTES = 1 << 20;

  /** Each thread keeps a direct buffer as large as its largest read or write of a file. */
  private static final int IO_BYTES = 64 << 10;

  private final Bodies budget;
  private final Path spoolDirectory;
  private byte[] buffer = new byte[0];
  private int buffered;
  private @Nullable FileChannel spool;
  private long size;
  private long reserved;
  private long hash;

  Body(Bodies budget, Path spoolDirectory) {
    this.budget = budget;
    this.spoolDirectory = spoolDirectory;
  }

  void fill(InputStream in, long declaredLength) throws IOException {
    // The buffer counts from the start, or senders who stall could take any amount of memory.
    reserveUpTo(Math.min(declaredLength, MAX_MEMORY_BYTES));
    growTo(Math.max(FIRST_BYTES, declaredLength + 1));
    Hasher hasher = Hashing.murmur3_128().newHasher();
    for (int read; (read = in.read(buffer, buffered, buffer.length - buffered)) >= 0; ) {
      size += read;
      reserveUpTo(size);
      hasher.putBytes(buffer, buffered, read);
      buffered += read;
      if (buffered == MAX_MEMORY_BYTES) {
        spill();
      } else if (buffered == buffer.length) {
        growTo(buffer.length * 4L);
      }
    }
    if (spool != null) {
      spill();
    }
    hash = hasher.hash().asLong();
  }

  private void growTo(long bytes) {
    byte[] larger = bytes > MAX_MEMORY_BYTES / 4 ? budget.takeLargeBuffer() : new byte[(int) bytes];
    System.arraycopy(buffer, 0, larger, 0, buffered);
    buffer = larger;
  }

  private void reserveUpTo(long bytes) {
    if (bytes > reserved) {
      budget.reserve(bytes - reserved);
      reserved = bytes;
    }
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
    budget.release(reserved);
    reserved = 0;
    if (buffer.length == MAX_MEMORY_BYTES) {
      budget.giveBack(buffer);
      buffer = new byte[0];
    }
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
