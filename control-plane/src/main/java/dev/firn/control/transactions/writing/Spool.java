package dev.firn.control.transactions.writing;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.RowSource;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Bytes that are appended and read back: in memory while few, then in a nameless file. */
public final class Spool extends OutputStream implements RowSource {
  /** Each thread keeps a direct buffer as large as its largest read or write of a file. */
  static final int IO_BYTES = 64 << 10;

  private final Path directory;
  private final byte[] tail = new byte[IO_BYTES];
  private int buffered;
  private long stored;
  private @Nullable FileChannel file;

  Spool(Path directory) {
    this.directory = directory;
  }

  long size() {
    return stored + buffered;
  }

  @Override
  public void write(int value) {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    for (int done = 0; done < length; ) {
      if (buffered == tail.length) {
        spill();
      }
      int count = Math.min(length - done, tail.length - buffered);
      System.arraycopy(bytes, offset + done, tail, buffered, count);
      buffered += count;
      done += count;
    }
  }

  /** Reads some of the bytes from a position before {@link #size}. */
  int read(long position, byte[] into, int offset, int length) throws IOException {
    if (file != null && position < stored) {
      return file.read(ByteBuffer.wrap(into, offset, Math.min(length, IO_BYTES)), position);
    }
    int count = (int) Math.min(length, size() - position);
    System.arraycopy(tail, (int) (position - stored), into, offset, count);
    return count;
  }

  @Override
  public InputStream open() {
    return new PositionedStream(
        (position, into, offset, length) ->
            position < size() ? read(position, into, offset, length) : -1,
        () -> {});
  }

  @Override
  public void close() {
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void spill() {
    try {
      if (file == null) {
        // On Unix this unlinks the file at once, so a killed process leaves nothing behind.
        file =
            FileChannel.open(
                Files.createTempFile(directory, "spool-", null),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
      }
      for (ByteBuffer rest = ByteBuffer.wrap(tail); rest.hasRemaining(); ) {
        file.write(rest);
      }
    } catch (IOException e) {
      throw new FirnException(
              ErrorCode.UNAVAILABLE, "Cannot write to temp_directory: " + e.getMessage(), e)
          .withRetryAfter(Duration.ofSeconds(30));
    }
    stored += buffered;
    buffered = 0;
  }
}
