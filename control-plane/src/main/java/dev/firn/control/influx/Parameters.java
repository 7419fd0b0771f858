package dev.firn.control.influx;

import static dev.firn.control.influx.BadLine.quote;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.MultivaluedMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;

/** A request's query parameters. An empty one counts as absent, as it does in InfluxDB. */
final class Parameters {
  private static final Set<String> DEFAULT_POLICY = Set.of("", "autogen", "default");

  private final MultivaluedMap<String, String> query;

  Parameters(ContainerRequestContext request) {
    query = request.getUriInfo().getQueryParameters();
  }

  String text(String name) {
    return Objects.toString(query.getFirst(name), "");
  }

  <T> T choice(String name, Map<String, T> choices, T ifAbsent) {
    T choice = text(name).isEmpty() ? ifAbsent : choices.get(text(name));
    if (choice == null) {
      throw InfluxFailure.invalid(
          "invalid "
              + name
              + " "
              + quote(text(name))
              + ": use one of "
              + new TreeSet<>(choices.keySet()));
    }
    return choice;
  }

  /** The project that a database or bucket names, if the caller may write to it. */
  String project(Dialect dialect, Caller caller) {
    String parameter = dialect == Dialect.V2 ? "bucket" : "db";
    if (text(parameter).isEmpty()) {
      throw InfluxFailure.invalid((dialect == Dialect.V2 ? "bucket" : "database") + " is required");
    }
    String[] parts = text(parameter).split("/", 2);
    try {
      TableName.checkProject(parts[0]);
    } catch (FirnException e) {
      String why =
          "; it is not a Firn project's name, which starts with a letter and has up to 128 letters,"
              + " digits, - and _";
      throw switch (dialect) {
        case V1 -> new InfluxFailure(404, "database not found: " + quote(parts[0]) + why);
        case V2 -> new InfluxFailure(404, "bucket " + quote(parts[0]) + " not found" + why);
        case V3 -> InfluxFailure.invalid("invalid database " + quote(parts[0]) + why);
      };
    }
    caller.require(Permission.WRITE, parts[0]);
    // Policies hold separate points, which must not be merged into one table.
    String policy = parts.length == 2 ? parts[1] : text("rp");
    if (!DEFAULT_POLICY.contains(policy)) {
      throw new InfluxFailure(
          404,
          "retention policy not found: "
              + quote(policy)
              + "; Firn has only autogen, so use another database");
    }
    return parts[0];
  }
}
