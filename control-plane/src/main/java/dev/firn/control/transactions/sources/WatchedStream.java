package dev.firn.control.transactions.sources;

import dev.firn.control.http.BlockStream;
import java.io.IOException;
import java.io.InputStream;

/** A source's stream, whose failures stay the source's whatever parser they pass through. */
abstract class WatchedStream extends BlockStream {
  private final InputStream in;
  private final String url;

  WatchedStream(InputStream in, String url) {
    this.in = in;
    this.url = url;
  }

  /** Given what each read returned. */
  abstract void afterRead(int count) throws IOException;

  @Override
  public int read(byte[] buffer, int offset, int length) {
    try {
      int count = in.read(buffer, offset, length);
      afterRead(count);
      return count;
    } catch (IOException e) {
      throw SourceFailures.of(url, e);
    }
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
