package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import dev.firn.control.access.Caller;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.http.BodyDecoder;
import dev.firn.core.catalog.TableName;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.glassfish.jersey.uri.UriComponent;

/**
 * Answers the CREATE DATABASE that writers start with. A project comes into being with its first
 * table, so there is only the name and the key's access to check.
 */
@Path("/query")
public final class QueryResource {
  private static final Pattern CREATE =
      Pattern.compile("CREATE\\s++DATABASE\\s++(\"?+)([^\"\\s]++)\\1", Pattern.CASE_INSENSITIVE);

  record Result(int statementId) {}

  private final Credentials credentials;
  private final long maxFormBytes;

  QueryResource(Credentials credentials, long maxFormBytes) {
    this.credentials = credentials;
    this.maxFormBytes = maxFormBytes;
  }

  @GET
  @ChecksOwnKey
  @Operation(
      summary = "InfluxDB 1: CREATE DATABASE, as older clients send it",
      description = InfluxApi.ACCESS)
  public Response influxQueryByGet(@Context ContainerRequestContext request) {
    return influxQuery(request);
  }

  @POST
  @ChecksOwnKey
  @Operation(summary = "InfluxDB 1: CREATE DATABASE", description = InfluxApi.ACCESS)
  public Response influxQuery(@Context ContainerRequestContext request) {
    return Dialect.V1.answer(
        () -> {
          Caller caller = credentials.caller(request);
          List<Result> results = new ArrayList<>();
          for (String statement :
              Splitter.on(';').trimResults().omitEmptyStrings().split(query(request))) {
            caller.require(Permission.WRITE, TableName.checkProject(databaseIn(statement)));
            results.add(new Result(results.size()));
          }
          if (results.isEmpty()) {
            throw InfluxFailure.invalid("missing required parameter \"q\"");
          }
          return Dialect.json(200, Map.of("results", results));
        });
  }

  /** The error does not repeat the statement, which may set a password. */
  private static String databaseIn(String statement) {
    Matcher create = CREATE.matcher(statement);
    if (!create.matches()) {
      throw InfluxFailure.invalid(
          "Firn takes only CREATE DATABASE here, with no WITH clause; query with SQL at"
              + " /api/v1/sql");
    }
    return create.group(2);
  }

  private String query(ContainerRequestContext request) throws IOException {
    String inUrl = new Parameters(request).text("q");
    if (!inUrl.isEmpty()) {
      return inUrl;
    }
    try (InputStream body = BodyDecoder.open(request, maxFormBytes)) {
      String form = new String(body.readAllBytes(), UTF_8);
      return Objects.toString(UriComponent.decodeQuery(form, true).getFirst("q"), "");
    } catch (IllegalArgumentException e) {
      throw InfluxFailure.invalid("the body is not a URL-encoded form");
    }
  }
}
