package dev.firn.control.transactions.writing;

import dev.firn.control.http.PositionedStream;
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
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Bytes that are appended and read back: in memory while few, then in a nameless file. */
public final class SpillBuffer extends OutputStream implements RowSource {
  /** Each thread keeps a direct buffer as large as its largest read or write of a file. */
  static final int IO_BYTES = 64 << 10;

  private final Path directory;
  private byte[] tail = new byte[IO_BYTES / 16];
  private int buffered;
  private long stored;
  private @Nullable FileChannel file;
  private @Nullable Path name;

  SpillBuffer(Path directory) {
    this.directory = directory;
  }

  /** An empty one in the same directory. */
  SpillBuffer another() {
    return new SpillBuffer(directory);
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
      if (buffered == IO_BYTES) {
        spill();
      } else if (buffered == tail.length) {
        tail = Arrays.copyOf(tail, tail.length * 4);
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

  /** For a format that seeks. */
  @Override
  public Optional<Path> file() {
    keepName();
    spill();
    return Optional.ofNullable(name);
  }

  /** Moves to a file with a name, which costs a copy of what has been stored so far. */
  void keepName() {
    if (name != null) {
      return;
    }
    try (FileChannel nameless = file) {
      name = Files.createTempFile(directory, "spool-", null);
      file = FileChannel.open(name, StandardOpenOption.READ, StandardOpenOption.WRITE);
      for (long copied = 0; nameless != null && copied < stored; ) {
        copied += nameless.transferTo(copied, stored - copied, file);
      }
    } catch (IOException e) {
      throw cannotWrite(e);
    }
  }

  @Override
  public void close() {
    try {
      if (name != null) {
        Files.deleteIfExists(name);
      }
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
      for (ByteBuffer rest = ByteBuffer.wrap(tail, 0, buffered); rest.hasRemaining(); ) {
        file.write(rest);
      }
    } catch (IOException e) {
      throw cannotWrite(e);
    }
    stored += buffered;
    buffered = 0;
  }

  private static FirnException cannotWrite(IOException cause) {
    return new FirnException(
            ErrorCode.UNAVAILABLE, "Cannot write to temp_directory: " + cause.getMessage(), cause)
        .withRetryAfter(Duration.ofSeconds(30));
  }
}
