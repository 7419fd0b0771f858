package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.http.Failures;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The reply to one request, which has status 200 whatever happened. */
final class CallReply {
  private final ObjectNode payload = JsonNodeFactory.instance.objectNode();
  private final ObjectNode errorDetails = JsonNodeFactory.instance.objectNode();
  private final List<String> warnings = new ArrayList<>();
  private boolean failed;
  private String error = "";

  interface Work {
    void run(CallReply envelope) throws IOException;
  }

  private CallReply() {}

  /** Work that throws is a failure without a payload. */
  static ObjectNode around(Work work) {
    CallReply envelope = new CallReply();
    try {
      work.run(envelope);
    } catch (IOException | RuntimeException e) {
      envelope.payload.removeAll();
      envelope.fail(String.valueOf(Failures.explain(e).getMessage()));
    }
    return envelope.toJson();
  }

  ObjectNode payload() {
    return payload;
  }

  ObjectNode errorDetails() {
    return errorDetails;
  }

  void warn(String warning) {
    warnings.add(warning);
  }

  /** A failure that keeps its payload. */
  void fail(String reason) {
    failed = true;
    error = reason;
  }

  private ObjectNode toJson() {
    ObjectNode json = JsonNodeFactory.instance.objectNode();
    json.put("success", failed ? 0 : 1).put("error", error).set("error_ext", errorDetails);
    return json.put("warning", String.join("; ", warnings)).setAll(payload);
  }
}
