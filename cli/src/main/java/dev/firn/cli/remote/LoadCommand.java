package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.core.format.RowFormat;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Sends files as one transaction. */
@Command(
    name = "load",
    sortOptions = false,
    description = "Load files into a table as one commit, creating the table if need be.",
    footer = "%nIf it is interrupted, the same command goes on with the files that are left.")
public final class LoadCommand implements Callable<Integer> {
  @Parameters(index = "0", paramLabel = "PROJECT.TABLE")
  private String target = "";

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "FILE",
      description = "CSV, TSV, JSON, NDJSON, Arrow or Parquet; gzip or zstd; - is standard input.")
  private List<String> names = new ArrayList<>();

  @Option(names = "--mode", description = "append, merge or overwrite. Default: ${DEFAULT-VALUE}")
  private String mode = "append";

  @Option(names = "--key", paramLabel = "COLUMNS", description = "The key of a new table: a,b.")
  private @Nullable String key;

  @Option(names = "--branch", description = "Load to this branch, forking it if it is new.")
  private @Nullable String branch;

  @Option(names = "--from", paramLabel = "BRANCH", description = "Default: ${DEFAULT-VALUE}")
  private String from = "main";

  @Option(names = "--format", description = "Where a file's name and start would mislead.")
  private @Nullable String format;

  @Mixin private final FormatFlags flags = new FormatFlags();
  @Mixin private final ServerOptions options = new ServerOptions();

  @Override
  public Integer call() throws IOException {
    String[] name = target.split("\\.", 2);
    if (name.length < 2 || name[0].isEmpty() || name[1].isEmpty()) {
      throw new CommandFailure("'" + target + "' is not of the form PROJECT.TABLE");
    }
    if (Collections.frequency(names, LoadFile.STANDARD_INPUT) > 1) {
      throw new CommandFailure("Standard input can be read only once");
    }
    List<LoadFile> files = new ArrayList<>();
    for (String file : names) {
      files.add(
          LoadFile.open(
              file,
              format == null ? null : EnumOptions.parse("--format", format, RowFormat.class)));
    }
    Map<String, String> query = new TreeMap<>(flags.given());
    query.put("table", name[1]);
    query.put("mode", mode);
    if (key != null) {
      query.put("key", key);
    }
    ServerOptions.Server server = options.server();
    FileLoad.Plan plan =
        new FileLoad.Plan(
            name[0],
            branch == null ? Map.of() : Map.of("branch", branch, "from", from),
            query,
            files);
    FileLoad.Result result =
        new FileLoad(server.client(), plan, LoadBookmark.of(server.url(), plan, System.getenv()))
            .run();
    print(name[1], result);
    return 0;
  }

  private void print(String table, FileLoad.Result result) {
    if (options.json()) {
      ObjectNode json = JsonNodeFactory.instance.objectNode().put("commit_id", result.commitId());
      json.putObject("tables").putObject(table).put("rows", result.rows());
      result.warnings().forEach(json.putArray("warnings")::add);
      System.out.println(json);
      return;
    }
    result.warnings().forEach(warning -> System.err.println("firn: warning: " + warning));
    System.out.println(
        "Loaded %s %s into %s at commit %d"
            .formatted(
                Display.count(result.rows()),
                result.rows() == 1 ? "row" : "rows",
                target,
                result.commitId()));
  }
}
