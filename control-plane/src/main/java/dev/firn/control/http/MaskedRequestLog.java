package dev.firn.control.http;

import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpURI;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.RequestLog;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;

/** Keeps the key that InfluxDB 1 clients put in the parameter {@code p} out of the request log. */
public final class MaskedRequestLog implements RequestLog {
  private static final Pattern PASSWORD = Pattern.compile("(^|&)(p|%70)=[^&]*");

  private final RequestLog log;

  private MaskedRequestLog(RequestLog log) {
    this.log = log;
  }

  public static void install(Server server) {
    RequestLog log = server.getRequestLog();
    if (log != null) {
      server.setRequestLog(new MaskedRequestLog(log));
      // Replacing the log took it out of the server's lifecycle.
      server.addBean(log);
    }
  }

  @Override
  public void log(Request request, Response response) {
    HttpURI sent = request.getHttpURI();
    if (sent.getQuery() == null) {
      log.log(request, response);
      return;
    }
    HttpURI masked =
        HttpURI.build(sent).query(PASSWORD.matcher(sent.getQuery()).replaceAll("$1p=***"));
    log.log(
        new Request.Wrapper(request) {
          @Override
          public HttpURI getHttpURI() {
            return masked;
          }
        },
        response);
  }
}
