package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;

/** A request whose body stops halfway, until it is finished or its connection is closed. */
final class HalfSentBody implements AutoCloseable {
  private final Socket socket;
  private final String rest;

  HalfSentBody(URI server, String apiKey, String path, String idempotencyKey, String csv)
      throws IOException {
    int half = csv.indexOf('\n', csv.length() / 2) + 1;
    rest = csv.substring(half);
    socket = new Socket(InetAddress.getLoopbackAddress(), server.getPort());
    socket.setSoTimeout(60_000);
    write(
        String.join(
            "\r\n",
            "POST " + path + " HTTP/1.1",
            "Host: localhost",
            "Connection: close",
            "Authorization: Bearer " + apiKey,
            "Idempotency-Key: " + idempotencyKey,
            "Content-Type: text/csv",
            "Content-Length: " + csv.length(),
            "",
            csv.substring(0, half)));
  }

  /** Gives the reply, with its headers. */
  String finish() throws IOException {
    write(rest);
    return new String(socket.getInputStream().readAllBytes(), UTF_8);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private void write(String text) throws IOException {
    socket.getOutputStream().write(text.getBytes(UTF_8));
  }
}
