package dev.firn.cli.remote;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs queries. */
@Command(name = "sql", description = "Run a query. Tables are PROJECT.TABLE.")
public final class SqlCommand implements Callable<Integer> {
  @Mixin private final ServerOptions options = new ServerOptions();

  @Mixin private final PointOptions point = new PointOptions();

  @Parameters(arity = "0..1", paramLabel = "QUERY")
  private @Nullable String query;

  @Option(
      names = "--file",
      paramLabel = "FILE",
      description = "Run a script's queries in turn. '-' is standard input.")
  private @Nullable Path file;

  @Option(names = "--format", paramLabel = "FORMAT", description = "table (default), csv or json.")
  private @Nullable ResultFormat format;

  @Override
  public Integer call() throws IOException {
    ResultFormat chosen = format();
    if (query != null && file == null) {
      chosen.print(run(options.client(), query), System.out);
    } else if (query == null && file != null) {
      runScript(file, chosen);
    } else {
      throw new CommandFailure("Give either a query or --file");
    }
    return 0;
  }

  private ResultFormat format() {
    if (format == null) {
      return options.json() ? ResultFormat.JSON : ResultFormat.TABLE;
    }
    if (options.json() && format != ResultFormat.JSON) {
      throw new CommandFailure("Give either --json or --format");
    }
    return format;
  }

  private void runScript(Path script, ResultFormat chosen) throws IOException {
    List<SqlScript.Statement> statements = SqlScript.split(read(script));
    if (statements.isEmpty()) {
      throw new CommandFailure(script + " holds no query");
    }
    FirnClient client = options.client();
    for (int index = 0; index < statements.size(); index++) {
      SqlScript.Statement statement = statements.get(index);
      JsonNode reply;
      try {
        reply = run(client, statement.sql());
      } catch (FirnClientException e) {
        throw new CommandFailure(script + ", line " + statement.line() + ": " + e.getMessage(), e);
      }
      if (index > 0 && chosen != ResultFormat.JSON) {
        System.out.println();
      }
      chosen.print(reply, System.out);
    }
  }

  private JsonNode run(FirnClient client, String sql) {
    Map<String, Object> request = point.fields();
    request.put("sql", sql);
    return client.post("/api/v1/sql", request);
  }

  private static String read(Path script) {
    boolean piped = script.toString().equals("-");
    try {
      String text = piped ? new String(System.in.readAllBytes(), UTF_8) : Files.readString(script);
      return text.replaceFirst("^\\x{FEFF}", "");
    } catch (IOException e) {
      String reason = piped || Files.exists(script) ? e.toString() : "no such file";
      throw new CommandFailure("Cannot read " + script + ": " + reason, e);
    }
  }
}
