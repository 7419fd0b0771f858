package dev.firn.control.bulk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.firn.control.access.Caller;
import dev.firn.control.http.QueryParameters;
import dev.firn.control.transactions.request.BulkParameters;
import dev.firn.control.transactions.writing.Digests;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Mode;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Set;
import org.glassfish.jersey.server.ContainerRequest;
import org.jspecify.annotations.Nullable;

/**
 * What a load asks for.
 *
 * @param key its Idempotency-Key
 */
record LoadRequest(
    String project, Caller caller, Mode mode, @Nullable String key, BulkParameters parameters) {

  static LoadRequest parse(String project, Caller caller, ContainerRequest http) {
    BulkParameters given = new BulkParameters(http, Set.of("branch", "from", "upload_id"));
    LoadRequest request =
        new LoadRequest(project, caller, given.mode(caller), given.idempotencyKey(), given);
    if (given.get("uri") != null && given.get("upload_id") != null) {
      throw QueryParameters.invalid("uri", "cannot be given with upload_id");
    }
    if (request.byReference() && http.hasEntity()) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "A load with uri or upload_id takes no body");
    }
    return request;
  }

  String branch() {
    return requireNonNullElse(parameters.get("branch"), Branches.MAIN);
  }

  boolean byReference() {
    return parameters.get("uri") != null || parameters.get("upload_id") != null;
  }

  /** Tells a retry from another request. A file elsewhere is known by its address alone. */
  String hash(String bodyHash) {
    String type = parameters.contentType();
    String facts =
        StoredJson.write(
            Arrays.asList(
                parameters.get("table"),
                mode,
                branch(),
                parameters.get("from"),
                parameters.get("uri"),
                parameters.get("upload_id"),
                ManyTables.isMultipart(type) ? null : type,
                parameters.parserParameters(),
                byReference() ? null : bodyHash));
    MessageDigest digest = Digests.create();
    digest.update(facts.getBytes(UTF_8));
    return Digests.finish(digest);
  }
}
