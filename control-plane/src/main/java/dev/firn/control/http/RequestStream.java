package dev.firn.control.http;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;

/** A body of bounded size, whose every failure is the sender's. */
public final class RequestStream extends BlockStream {
  private final InputStream in;
  private final long limit;
  private long count;
  private boolean ended;

  public RequestStream(InputStream in, long limit) {
    this.in = in;
    this.limit = limit;
  }

  static FirnException unreadable(IOException cause) {
    return new FirnException(
        ErrorCode.MALFORMED_INPUT, "Cannot read the body: " + cause.getMessage(), cause);
  }

  @Override
  public int read(byte[] buffer, int offset, int length) {
    int read;
    try {
      read = in.read(buffer, offset, length);
    } catch (IOException e) {
      throw unreadable(e);
    }
    ended = read < 0;
    count += Math.max(read, 0);
    if (count > limit) {
      throw FirnException.limitExceeded("The body's inflated size in bytes so far", limit, count);
    }
    return read;
  }

  /** GZIPInputStream takes 0 for the end, and would drop members that are still on their way. */
  @Override
  public int available() {
    return ended ? 0 : 1;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
