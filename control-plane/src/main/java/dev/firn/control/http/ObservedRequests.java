package dev.firn.control.http;

import com.google.common.base.Ascii;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** Gives every HTTP request an id, counts the replies, and logs the failures. */
public final class ObservedRequests extends Handler.Wrapper {
  private static final String ID = ObservedRequests.class.getName();
  private static final int MAX_LOGGED_PATH = 300;

  private final Counter replies;

  public ObservedRequests(PrometheusRegistry registry) {
    replies =
        Counter.builder()
            .name("firn_http_requests_total")
            .help("HTTP requests that this replica has answered")
            .labelNames("code")
            .withoutExemplars()
            .register(registry);
  }

  /** Also for a request that Jetty refused before any handler saw it. */
  static String idOf(Request request) {
    return request.getAttribute(ID) instanceof String id
        ? id
        : RequestIds.choose(request.getHeaders().get(RequestIds.HEADER));
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    String id = idOf(request);
    request.setAttribute(ID, id);
    response.getHeaders().put(RequestIds.HEADER, id);
    Request.addCompletionListener(request, failure -> answered(request, id, response.getStatus()));
    try (var unused = RequestIds.enter(id)) {
      return super.handle(request, response, callback);
    }
  }

  private void answered(Request request, String id, int status) {
    replies.labelValues(Integer.toString(status)).inc();
    String path = String.valueOf(request.getHttpURI().getPath());
    if (status >= 400 && !path.equals("/health")) {
      // A query can hold a key or a signature, and a key can be sent in place of its id.
      String safe =
          Ascii.truncate(path.replaceFirst("/keys/.*", "/keys/..."), MAX_LOGGED_PATH, "...");
      RequestIds.logFailure(id, request.getMethod() + " " + safe, status);
    }
  }
}
