package dev.firn.control.influx;

import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Hides the Content-Type of InfluxDB's routes, which none of them needs, from Jersey. It would
 * refuse the empty one that the {@code influx} command sends, and for a form with no body it would
 * log the whole URL, which may hold a key.
 */
public final class IgnoredContentType extends Handler.Wrapper {
  private static final Pattern PATHS = Pattern.compile("/(write|query|ping|api/v[23]/.*)/?");

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    if (!PATHS.matcher(String.valueOf(request.getHttpURI().getPath())).matches()) {
      return super.handle(request, response, callback);
    }
    HttpFields headers = HttpFields.build(request.getHeaders()).remove(HttpHeader.CONTENT_TYPE);
    Request untyped =
        new Request.Wrapper(request) {
          @Override
          public HttpFields getHeaders() {
            return headers;
          }
        };
    return super.handle(untyped, response, callback);
  }
}
