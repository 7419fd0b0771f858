package dev.firn.system;

import static dev.firn.system.TestSource.csv;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.firn.harness.FirnProcess;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code firn load} as a real process. */
class LoadCommandIT {
  @TempDir Path home;
  private final SharedStack stack = SharedStack.get();
  private final TestTable table = TestTable.appendOnly();
  private final String target = table.project() + ".t";

  @Test
  void compressedStandardInputMakesAKeyedTable() throws Exception {
    Process load = start(table.project() + ".peaks", "-", "--key", "name", "--decimal", "comma");
    try (OutputStream in = new GZIPOutputStream(load.getOutputStream())) {
      in.write("name;km\nEiger;3,967\n".getBytes(UTF_8));
    }

    assertThat(output(load, 0)).startsWith("Loaded 1 row into ");
    assertThat(stack.http().sql("FROM " + table.project() + ".peaks"))
        .containsExactly(List.of("Eiger", 3.967));
    assertThat(
            stack
                .http()
                .get(table.path().replaceFirst("t$", "peaks"))
                .json()
                .path("key")
                .toString())
        .isEqualTo("[\"name\"]");
  }

  @Test
  void aNewTableTakesItsTypesFromAllFiles() throws Exception {
    Files.writeString(home.resolve("a.csv"), "id,km,zip code,note\n1,3,8001,\n");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(home.resolve("b.csv.gz")))) {
      out.write("ID;km;Zip_Code;note\n2;2,5;01067;7\n".getBytes(UTF_8));
    }

    output(start(table.project() + ".all", "a.csv", "b.csv.gz", "--key", "Id"), 0);

    assertThat(stack.http().sql("FROM " + table.project() + ".\"all\" ORDER BY id"))
        .containsExactly(Arrays.asList(1L, 3.0, "8001", null), List.of(2L, 2.5, "01067", 7L));
  }

  @Test
  void oneBadFileLoadsNothingAndIsNamed() throws Exception {
    Files.writeString(home.resolve("good.csv"), csv(0, 10));
    Files.writeString(
        home.resolve("bad.csv"), csv(10, TestSource.MANY).replaceFirst("\n11,", "\nx,"));

    assertThat(output(start(target, "good.csv", "bad.csv"), 1))
        .hasLineCount(1)
        .startsWith("firn: bad.csv: Table " + target + ", line 3, column 'id'");
    assertThat(table.select("id")).isEmpty();
  }

  @Test
  void anInterruptedLoadGoesOnWithTheFilesThatAreLeft() throws Exception {
    Path first = Files.writeString(home.resolve("a.csv"), csv(0, 10));
    Files.writeString(home.resolve("b.ndjson"), TestTable.rows(10, 20, 1));
    try (Handle postgres = stack.jdbi().open()) {
      postgres.execute("SELECT pg_advisory_lock(7)");
      postgres.execute(
          "CREATE FUNCTION stall_file() RETURNS trigger LANGUAGE plpgsql AS"
              + " 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END'");
      postgres.execute(
          "CREATE TRIGGER stall AFTER INSERT ON contributions FOR EACH ROW"
              + " WHEN (NEW.idempotency_key = 'file-2') EXECUTE FUNCTION stall_file()");
      Process load = start(target, "a.csv", "b.ndjson");
      try {
        String stalled = "SELECT count(*) FROM pg_locks WHERE objid = 7 AND NOT granted";
        await()
            .atMost(Duration.ofMinutes(1))
            .until(() -> postgres.select(stalled).mapTo(long.class).one() == 1);
      } finally {
        load.destroyForcibly().waitFor();
        postgres.execute("SELECT pg_advisory_unlock(7)");
        postgres.execute("DROP FUNCTION stall_file CASCADE");
      }
    }
    assertThat(table.select("id")).isEmpty();
    // Other bytes behind the same size and time, which the server would refuse if they were sent.
    FileTime modified = Files.getLastModifiedTime(first);
    Files.setLastModifiedTime(Files.writeString(first, csv(0, 10).replace('x', 'y')), modified);

    assertThat(output(start(target, "a.csv", "b.ndjson"), 0))
        .contains("Resuming", "Loaded 20 rows");
    assertThat(table.select("count(*), count(DISTINCT id)")).containsExactly(List.of(20L, 20L));
    assertThat(home.resolve("firn/loads")).isEmptyDirectory();
  }

  @Test
  void aPublicCsvComesBackEqualOnItsBranchAndAtItsCommit() throws Exception {
    String folder = System.getProperty("conformance.dir", "");
    assumeTrue(!folder.isEmpty(), "conformance.dir is not set");
    Path file = Path.of(folder, "csv-spectrum/csvs/quotes_and_newlines.csv");
    String name = table.project() + ".quotes";
    long commit =
        stack
            .http()
            .post(
                "/api/v1/projects/" + table.project() + "/tables/quotes/rows?wait=true",
                "text/csv",
                Files.readAllBytes(file))
            .expect(200)
            .path("commit_id")
            .asLong();
    Files.writeString(home.resolve("other.txt"), "a,b\n9,z\n");

    output(start(name, "other.txt", "--format=csv", "--mode=overwrite", "--branch=next"), 0);

    assertThat(output(firn("sql", "--format=csv", "FROM " + name), 0))
        .isEqualToNormalizingNewlines(Files.readString(file));
    assertThat(output(firn("export", name, "--format=csv", "--at=" + commit), 0))
        .as("an export quotes text that looks like a number")
        .isEqualToNormalizingNewlines(Files.readString(file).replace("3,4", "3,\"4\""));
    assertThat(output(firn("export", name, "--branch=next"), 0))
        .isEqualTo("{\"a\":9,\"b\":\"z\"}\n");
  }

  private Process start(String... arguments) throws IOException {
    return firn("load", arguments);
  }

  private Process firn(String subcommand, String... arguments) throws IOException {
    ProcessBuilder command =
        FirnProcess.command(
            List.of("-XX:TieredStopAtLevel=1"),
            Stream.concat(Stream.of(subcommand), Stream.of(arguments)).toList());
    command.environment().put("FIRN_URL", stack.url().toString());
    command.environment().put("FIRN_API_KEY", stack.adminKey());
    command.environment().put("XDG_STATE_HOME", home.toString());
    return command.directory(home.toFile()).redirectErrorStream(true).start();
  }

  private static String output(Process process, int status) throws Exception {
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isEqualTo(status);
    return output;
  }
}
