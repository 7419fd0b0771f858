package dev.firn.control.transactions.writing;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;

/** A stream that tells its supplier where it is. */
final class PositionedStream extends InputStream {
  interface Bytes {
    int read(long position, byte[] into, int offset, int length) throws IOException;
  }

  private final Bytes bytes;
  private final Closeable onClose;
  private long position;
  private boolean ended;

  PositionedStream(Bytes bytes, Closeable onClose) {
    this.bytes = bytes;
    this.onClose = onClose;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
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
