package dev.firn.control.http;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.core.MediaType;
import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.util.Callback;

/** Gives an {@link ErrorBody} to requests that Jetty refuses before they reach Jersey. */
public final class ServerErrorReplies implements Request.Handler {
  private final ObjectMapper json;

  public ServerErrorReplies(ObjectMapper json) {
    this.json = json;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback)
      throws JsonProcessingException {
    FirnException failure =
        Failures.ofStatus(
            response.getStatus(), String.valueOf(request.getAttribute(ErrorHandler.ERROR_MESSAGE)));
    response.getHeaders().put(RequestIds.HEADER, ObservedRequests.idOf(request));
    write(failure, response, callback);
    return true;
  }

  /** Answers with a failure from a handler outside Jersey. */
  public void send(FirnException failure, Response response, Callback callback)
      throws JsonProcessingException {
    response.setStatus(failure.code().httpStatus());
    write(failure, response, callback);
  }

  private void write(FirnException failure, Response response, Callback callback)
      throws JsonProcessingException {
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, MediaType.APPLICATION_JSON);
    ErrorReplies.headersOf(failure).forEach(response.getHeaders()::put);
    ErrorBody body = ErrorBody.of(failure, response.getHeaders().get(RequestIds.HEADER));
    response.write(true, ByteBuffer.wrap(json.writeValueAsBytes(body)), callback);
  }
}
