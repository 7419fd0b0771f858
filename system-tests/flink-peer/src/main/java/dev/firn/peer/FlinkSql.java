package dev.firn.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.types.Row;
import org.apache.flink.util.CloseableIterator;

/**
 * Runs each line of standard input in Flink SQL. It prints a line for each row: the statement's
 * index, then the values, with tabs between. Logs go to standard error.
 */
public final class FlinkSql {
  private FlinkSql() {}

  public static void main(String[] args) throws Exception {
    PrintStream results = new PrintStream(System.out, true, UTF_8);
    System.setOut(System.err);
    Configuration settings =
        new Configuration()
            .set(CoreOptions.DEFAULT_PARALLELISM, 1)
            .set(RestOptions.BIND_ADDRESS, "127.0.0.1");
    settings.setString("jobmanager.bind-host", "127.0.0.1");
    settings.setString("taskmanager.bind-host", "127.0.0.1");
    TableEnvironment flink =
        TableEnvironment.create(
            EnvironmentSettings.newInstance().inBatchMode().withConfiguration(settings).build());
    int index = 0;
    for (String statement :
        new BufferedReader(new InputStreamReader(System.in, UTF_8)).lines().toList()) {
      try (CloseableIterator<Row> rows = flink.executeSql(statement).collect()) {
        while (rows.hasNext()) {
          results.println(index + "\t" + text(rows.next()));
        }
      }
      index++;
    }
  }

  private static String text(Row row) {
    return IntStream.range(0, row.getArity())
        .mapToObj(column -> String.valueOf(row.getField(column)))
        .collect(Collectors.joining("\t"));
  }
}
