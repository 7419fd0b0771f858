package dev.firn.control.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/** Server-sent events, written straight to the response: Jersey would hold the first ones back. */
final class EventStream {
  private final ObjectMapper json;
  private final OutputStream out;

  EventStream(HttpServletResponse response, ObjectMapper json) throws IOException {
    this.json = json;
    response.setContentType(MediaType.SERVER_SENT_EVENTS);
    response.setHeader(HttpHeaders.CACHE_CONTROL, "no-store");
    response.setHeader("X-Accel-Buffering", "no");
    this.out = response.getOutputStream();
  }

  /** JSON escapes line breaks, so no user's text can end the event. */
  void send(String event, Object data) throws IOException {
    write("event: " + event + "\ndata: " + json.writeValueAsString(data) + "\n\n");
  }

  void send(@Nullable Long id, String event, Object data) throws IOException {
    if (id != null) {
      out.write(("id: " + id + "\n").getBytes(UTF_8));
    }
    send(event, data);
  }

  /** Keeps proxies from closing the connection, and finds out if the reader has gone. */
  void keepAlive() throws IOException {
    write(":\n\n");
  }

  private void write(String text) throws IOException {
    out.write(text.getBytes(UTF_8));
    out.flush();
  }
}
