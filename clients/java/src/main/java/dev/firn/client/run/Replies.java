package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.client.FirnClientException;

/** Tells what Firn will never take from what may go through later. */
final class Replies {
  private Replies() {}

  /** A proxy's empty 200 must not pass for an acknowledgement. */
  static JsonNode fromFirn(JsonNode reply) {
    if (reply.isEmpty()) {
      throw new FirnClientException(
          FirnClientException.NO_REPLY, "NO_REPLY", "The reply is not Firn's");
    }
    return reply;
  }

  static boolean isAboutKey(FirnClientException failure) {
    return failure.code().equals("UNAUTHENTICATED") || failure.code().equals("PERMISSION_DENIED");
  }

  /** Whether Firn refused the request itself. A key or a proxy can still be put right. */
  static boolean isFinal(FirnClientException failure) {
    return !failure.isTransient() && !failure.code().startsWith("HTTP_") && !isAboutKey(failure);
  }

  /** Describes a final refusal, and throws any other failure so that it is tried again. */
  static String reasonIfFinal(FirnClientException failure) {
    if (!isFinal(failure)) {
      throw failure;
    }
    return failure.code() + ": " + failure.getMessage();
  }
}
