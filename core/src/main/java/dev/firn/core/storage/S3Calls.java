package dev.firn.core.storage;

import java.io.IOException;
import java.util.concurrent.CompletionException;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.io.BulkDeletionFailureException;
import org.apache.iceberg.io.PositionOutputStream;
import org.apache.iceberg.io.RangeReadable;
import org.apache.iceberg.io.SeekableInputStream;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;

/** Turns the many ways in which S3 fails into two: not found, and {@link WarehouseException}. */
final class S3Calls {
  @FunctionalInterface
  interface Call<T> {
    T get() throws IOException;
  }

  @FunctionalInterface
  interface Action {
    void run() throws IOException;
  }

  private S3Calls() {}

  static <T> T get(String location, Call<T> call) {
    try {
      return call.get();
    } catch (NoSuchKeyException e) {
      throw new NotFoundException(e, "Location does not exist: %s", location);
    } catch (IOException | SdkException | CompletionException | BulkDeletionFailureException e) {
      throw new WarehouseException(location, e);
    }
  }

  static void run(String location, Action action) {
    boolean unused =
        get(
            location,
            () -> {
              action.run();
              return true;
            });
  }

  static final class Reading extends SeekableInputStream implements RangeReadable {
    private final String location;
    private final SeekableInputStream in;

    Reading(String location, SeekableInputStream in) {
      this.location = location;
      this.in = in;
    }

    @Override
    public long getPos() throws IOException {
      return in.getPos();
    }

    @Override
    public void seek(long position) throws IOException {
      in.seek(position);
    }

    @Override
    public int read() {
      return get(location, in::read);
    }

    @Override
    public int read(byte[] into, int offset, int length) {
      return get(location, () -> in.read(into, offset, length));
    }

    @Override
    public void readFully(long position, byte[] into, int offset, int length) {
      run(location, () -> ((RangeReadable) in).readFully(position, into, offset, length));
    }

    @Override
    public int readTail(byte[] into, int offset, int length) {
      return get(location, () -> ((RangeReadable) in).readTail(into, offset, length));
    }

    @Override
    public void close() {
      run(location, in::close);
    }
  }

  static final class Writing extends PositionOutputStream {
    private final String location;
    private final PositionOutputStream out;

    Writing(String location, PositionOutputStream out) {
      this.location = location;
      this.out = out;
    }

    @Override
    public long getPos() throws IOException {
      return out.getPos();
    }

    @Override
    public void write(int value) {
      run(location, () -> out.write(value));
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
      run(location, () -> out.write(bytes, offset, length));
    }

    @Override
    public void close() {
      run(location, out::close);
    }
  }
}
