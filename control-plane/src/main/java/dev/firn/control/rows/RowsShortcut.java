package dev.firn.control.rows;

import com.google.common.base.Splitter;
import dev.firn.control.access.ApiKeys;
import dev.firn.control.access.Permission;
import dev.firn.control.http.Failures;
import dev.firn.control.http.RefusedBodies;
import dev.firn.control.http.RequestStream;
import dev.firn.control.http.ServerErrorReplies;
import dev.firn.core.catalog.TableName;
import jakarta.ws.rs.core.MediaType;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpMethod;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Hands the plainest requests for rows straight to {@link RowsResource}, since the servlet layer
 * and Jersey cost more than the rest of such a request. Any request with something to decode or
 * negotiate goes the usual way.
 */
public final class RowsShortcut extends Handler.Wrapper {
  private static final Pattern PATH =
      Pattern.compile("/api/v1/projects/([\\w-]+)/tables/([\\w-]+)/rows");
  private static final Pattern TYPE = Pattern.compile("[\\w.-]+/[\\w.-]+");
  private static final Pattern QUERY = Pattern.compile("[\\w.:=&-]*");

  /** A refused sender of no more than this gets to read why, even if its body is left unread. */
  private static final long SOCKET_BUFFER_BYTES = 256 << 10;

  private final RowsResource rows;
  private final ApiKeys keys;
  private final ServerErrorReplies errors;
  private final long maxBodyBytes;

  public RowsShortcut(RowsResource rows, ApiKeys keys, ServerErrorReplies errors, long bodyLimit) {
    this.rows = rows;
    this.keys = keys;
    this.errors = errors;
    this.maxBodyBytes = bodyLimit;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    Matcher path = PATH.matcher(Objects.requireNonNullElse(request.getHttpURI().getPath(), ""));
    String query = Objects.requireNonNullElse(request.getHttpURI().getQuery(), "");
    if (!path.matches() || !QUERY.matcher(query).matches() || !isPlain(request)) {
      return super.handle(request, response, callback);
    }
    InputStream body =
        new FilterInputStream(Content.Source.asInputStream(request)) {
          @Override
          public void close() {
            // After a refusal the rest is still to be read.
          }
        };
    RowsResource.Answer answer;
    try {
      answer = write(request, body, path.group(1), path.group(2), query);
    } catch (IOException | RuntimeException e) {
      if (request.getLength() > SOCKET_BUFFER_BYTES) {
        RefusedBodies.discard(
            request.getLength(), request.getHeaders().get(HttpHeader.EXPECT), () -> body);
      }
      if (!request.consumeAvailable()) {
        response.getHeaders().put(HttpFields.CONNECTION_CLOSE);
      }
      errors.send(Failures.explain(e), response, callback);
      return true;
    }
    response.setStatus(answer.status());
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, MediaType.APPLICATION_JSON);
    response.write(true, ByteBuffer.wrap(answer.json()), callback);
    return true;
  }

  private boolean isPlain(Request request) {
    HttpFields headers = request.getHeaders();
    String accept = headers.get(HttpHeader.ACCEPT);
    return HttpMethod.POST.is(request.getMethod())
        && request.getLength() >= 0
        && request.getLength() <= maxBodyBytes
        && TYPE.matcher(Objects.requireNonNullElse(headers.get(HttpHeader.CONTENT_TYPE), ""))
            .matches()
        && !headers.contains(HttpHeader.CONTENT_ENCODING)
        && (accept == null || accept.equals("*/*") || accept.equals(MediaType.APPLICATION_JSON));
  }

  private RowsResource.Answer write(
      Request request, InputStream body, String project, String table, String query)
      throws IOException {
    HttpFields headers = request.getHeaders();
    keys.authenticate(headers.get(HttpHeader.AUTHORIZATION), headers.get("X-API-Key"))
        .require(Permission.WRITE, TableName.checkProject(project));
    Map<String, List<String>> parameters = new HashMap<>();
    for (String parameter : Splitter.on('&').omitEmptyStrings().split(query)) {
      List<String> pair = Splitter.on('=').limit(2).splitToList(parameter);
      parameters
          .computeIfAbsent(pair.get(0), unused -> new ArrayList<>())
          .add(pair.size() == 2 ? pair.get(1) : "");
    }
    TableName name = new TableName(project, table);
    return rows.answer(
        name,
        RowsRequest.parse(name, headers.get(HttpHeader.CONTENT_TYPE), parameters),
        new RequestStream(body, maxBodyBytes),
        request.getLength());
  }
}
