package dev.firn.benchmark.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Posts over one keep-alive HTTP/1.1 connection with one write and one read a request. A general
 * client would take a tenth of the processors that it shares with the server.
 */
final class Connection implements Closeable {
  /** Well under the server's idle timeout. */
  private static final Duration MAX_IDLE = Duration.ofSeconds(10);

  record Reply(int status, String head, String body) {
    int number(String header, int otherwise) {
      return Connection.number(head, header, otherwise);
    }
  }

  private final InetSocketAddress address;
  private final String commonHeaders;
  private final ByteBuffer received = ByteBuffer.allocate(16 << 10);
  private @Nullable SocketChannel channel;
  private long usedAt;

  Connection(URI server, String key) {
    address = new InetSocketAddress(server.getHost(), server.getPort());
    commonHeaders = " HTTP/1.1\r\nHost: " + server.getAuthority() + "\r\nX-API-Key: " + key;
  }

  Reply post(String path, String mediaType, byte[] body) throws IOException {
    if (channel == null || System.nanoTime() - usedAt > MAX_IDLE.toNanos()) {
      close();
      channel = SocketChannel.open(address);
      channel.socket().setTcpNoDelay(true);
    }
    String head =
        "POST "
            + path
            + commonHeaders
            + "\r\nContent-Type: "
            + mediaType
            + "\r\nContent-Length: "
            + body.length
            + "\r\n\r\n";
    ByteBuffer[] request = {ByteBuffer.wrap(head.getBytes(ISO_8859_1)), ByteBuffer.wrap(body)};
    while (request[1].hasRemaining()) {
      channel.write(request);
    }
    Reply reply = read(channel);
    usedAt = System.nanoTime();
    if (reply.head().contains("Connection: close")) {
      close();
    }
    return reply;
  }

  private Reply read(SocketChannel from) throws IOException {
    received.clear();
    while (from.read(received) > 0) {
      String text = new String(received.array(), 0, received.position(), ISO_8859_1);
      int bodyStart = text.indexOf("\r\n\r\n") + 4;
      if (bodyStart > 4 && text.length() - bodyStart >= number(text, "Content-Length", 0)) {
        int status = Integer.parseInt(text.substring("HTTP/1.1 ".length()).substring(0, 3));
        return new Reply(status, text.substring(0, bodyStart), text.substring(bodyStart));
      }
    }
    throw new EOFException("No whole reply came from " + address);
  }

  private static int number(String head, String header, int otherwise) {
    int at = head.indexOf("\r\n" + header + ": ");
    return at < 0
        ? otherwise
        : Integer.parseInt(head.substring(at + header.length() + 4, head.indexOf('\r', at + 1)));
  }

  @Override
  public void close() throws IOException {
    if (channel != null) {
      channel.close();
      channel = null;
    }
  }
}
