package dev.firn.control.http;

import java.io.Closeable;
import java.io.IOException;

/** A stream that tells its supplier where it is. */
public final class PositionedStream extends BlockStream {
  /** Reads as {@link java.io.InputStream#read(byte[], int, int)} does. */
  public interface Bytes {
    int read(long position, byte[] into, int offset, int length) throws IOException;
  }

  private final Bytes bytes;
  private final Closeable onClose;
  private long position;
  private boolean ended;

  public PositionedStream(Bytes bytes, Closeable onClose) {
    this.bytes = bytes;
    this.onClose = onClose;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (length == 0) {
      return 0;
    }
    int count = ended ? -1 : bytes.read(position, into, offset, length);
    ended = count < 0;
    position += Math.max(count, 0);
    return count;
  }

  @Override
  public void close() throws IOException {
    onClose.close();
  }
}
