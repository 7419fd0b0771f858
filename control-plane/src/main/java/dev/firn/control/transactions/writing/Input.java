package dev.firn.control.transactions.writing;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;

import com.google.common.io.Closer;
import dev.firn.control.http.PositionedStream;
import dev.firn.control.transactions.sources.Origin;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.RowSource;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An origin's bytes for a parser, counted. The origin is read as the parser asks, and where it
 * cannot be opened twice its bytes are copied to a spool on the way.
 */
public final class Input implements RowSource, Closeable {
  private final Origin origin;
  private final Tally tally;
  private final @Nullable SpillBuffer copy;
  private final @Nullable MessageDigest digest;
  private @Nullable InputStream only;
  private long taken;
  private boolean ended;
  private boolean copying = true;
  private final Closer laterParts = Closer.create();
  private @Nullable RuntimeException failure;

  Input(Origin origin, Tally tally, @Nullable SpillBuffer copy, @Nullable MessageDigest digest) {
    this.origin = origin;
    this.tally = tally;
    this.copy = copy;
    this.digest = digest;
  }

  @Override
  public InputStream open() {
    if (origin.repeatable()) {
      InputStream in = watched(origin::open);
      return buffered(
          (position, into, offset, length) -> take(in, position, into, offset, length), in);
    }
    checkState(copying, "The parser said that it needs no copy");
    return buffered(this::readOnce, () -> {});
  }

  /** For a format that seeks. Bytes that are not in a file yet are all read into one. */
  @Override
  public Optional<Path> file() {
    try {
      if (copy == null) {
        Optional<Path> file = watched(origin::file);
        if (file.isPresent()) {
          tally.reachedByte(Files.size(file.get()));
        }
        return file;
      }
      copy.keepName();
      drain();
      return copy.file();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public Optional<Spooler> stopCopying() {
    if (copy == null) {
      return Optional.empty();
    }
    copying = false;
    // These bytes are counted, and can be stopped, as they pass through this input.
    return Optional.of(
        rest ->
            laterParts.register(
                new Input(() -> rest, new Tally(Long.MAX_VALUE, 0, 0), copy.another(), null)));
  }

  /** Reads what the parser left, since only the end shows that the source was whole. */
  public void drain() throws IOException {
    if (!origin.repeatable()) {
      byte[] rest = new byte[ended ? 0 : SpillBuffer.IO_BYTES];
      while (!ended) {
        takeNext(rest, 0, rest.length);
      }
    }
    tally.reachedEnd();
  }

  /** How the origin failed, if it did. A parser may have reported that as something else. */
  public Optional<RuntimeException> failure() {
    return Optional.ofNullable(failure);
  }

  @Override
  public void close() throws IOException {
    try (copy;
        laterParts) {
      if (only != null) {
        only.close();
      }
    }
  }

  private int readOnce(long position, byte[] into, int offset, int length) throws IOException {
    if (position == taken) {
      return ended ? -1 : takeNext(into, offset, length);
    }
    tally.checkNotStopped();
    return requireNonNull(copy, "The parser said that it reads once")
        .read(position, into, offset, length);
  }

  private int takeNext(byte[] into, int offset, int length) throws IOException {
    if (only == null) {
      only = watched(origin::open);
    }
    int count = take(only, taken, into, offset, length);
    ended = count < 0;
    if (!ended) {
      taken += count;
      if (copy != null && copying) {
        copy.write(into, offset, count);
      }
      if (digest != null) {
        digest.update(into, offset, count);
      }
    }
    return count;
  }

  private <T> T watched(Supplier<T> opening) {
    try {
      return opening.get();
    } catch (RuntimeException e) {
      failure = e;
      throw e;
    }
  }

  private int take(InputStream in, long position, byte[] into, int offset, int length)
      throws IOException {
    int count;
    try {
      count = in.read(into, offset, Math.min(length, SpillBuffer.IO_BYTES));
    } catch (RuntimeException e) {
      failure = e;
      throw e;
    } catch (IOException e) {
      failure = new FirnException(ErrorCode.SOURCE_FAILED, "Cannot read: " + e.getMessage(), e);
      throw e;
    }
    if (count < 0) {
      tally.reachedEnd();
    } else {
      tally.reachedByte(position + count);
    }
    return count;
  }

  private static InputStream buffered(PositionedStream.Bytes bytes, Closeable onClose) {
    return new BufferedInputStream(new PositionedStream(bytes, onClose), SpillBuffer.IO_BYTES);
  }
}
