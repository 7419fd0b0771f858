package dev.firn.system;

import static dev.firn.browser.Browser.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.browser.Browser;
import dev.firn.cli.console.SignInLink;
import dev.firn.client.FirnClient;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** The console in Chromium. Its screenshots are in {@code target/console-screenshots}. */
class ConsoleIT {
  private static final String HOSTILE = "<img src=x onerror=alert(1)>";

  @TempDir static Path files;
  private static Browser browser;

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();

  @BeforeAll
  static void startBrowser() {
    browser = new Browser(files);
    browser.open(SharedStack.get().url().toString());
  }

  @AfterAll
  static void stopBrowser() {
    if (browser != null) {
      browser.close();
    }
  }

  @BeforeEach
  void resetBrowser() {
    browser.reset();
  }

  @AfterEach
  void nothingWasInjectedRefusedOrSentElsewhere() throws IOException {
    assertThat(browser.script("return document.querySelectorAll('img[onerror]').length"))
        .isEqualTo(0L);
    assertThat(browser.complaints()).isEmpty();
    assertThat(browser.requests())
        .isNotEmpty()
        .allSatisfy(
            url ->
                assertThat(url.toString())
                    .startsWith(stack.url() + "/")
                    .doesNotContain("firn_", "firn-session.", "firn-token.", stack.adminKey()));
  }

  @Test
  void aLinkSignsInOnceAndAKeyIsNeverKept() throws IOException {
    String link = link(stack.adminKey());
    browser.open("about:blank");
    browser.open(link);
    browser.sees("Rows per second", "Lag", "Since last commit", "postgres", "kafka", "job");
    assertThat(browser.address()).isEqualTo(stack.url() + "/#/");
    browser.screenshot("overview");

    browser.click("Sign out");
    browser.sees("API key");
    browser.open(link);
    browser.sees("This sign-in link has been used or has expired");
    browser.screenshot("sign-in");
    browser.type("wrong", Keys.ENTER);
    browser.sees("The key is unknown or revoked");

    JsonNode key = newKey(HOSTILE, "read");
    browser.fill("key", key.path("key").asText(), Keys.ENTER);
    browser.sees(HOSTILE, project, "Not granted: cannot load files");
    assertThat(
            (String)
                browser.script(
                    "return JSON.stringify([localStorage, sessionStorage, document.cookie])"))
        .contains("firn-session.")
        .doesNotContain(key.path("key").asText());

    http.delete("/api/v1/keys/" + key.path("id").asText()).expect(204);
    browser.click("Tables");
    browser.sees("API key", "its key was revoked");
  }

  @Test
  void aDroppedFileBecomesATableWithEveryDigit() throws IOException {
    String row = "9007199254740993," + HOSTILE + "\n";
    Path good =
        Files.writeString(
            files.resolve("high peaks.csv"), "id," + HOSTILE + "\n" + row.repeat(8000));
    Path bad = Files.writeString(files.resolve("more.csv"), "id\nmany\n");
    signInWith("read", "write");
    browser.click("Tables");
    browser.sees("has no tables", "Drop a CSV");

    browser.drop(good);
    browser.sees("high peaks.csv");
    browser.limitNetwork(false, 50_000);
    browser.type(Keys.ENTER);
    browser.sees(" KiB of 359.4 KiB");
    browser.screenshot("load");
    browser.limitNetwork(false, -1);
    browser.sees("Loaded 8,000 rows into " + project + ".high_peaks, in commit");
    browser.click("Done");
    browser.seesIn("[aria-label=Preview]", "9007199254740993", HOSTILE);
    browser.seesIn("[aria-label=Schema]", "id", "long", HOSTILE);
    browser.seesIn("[aria-label^=Recent]", "Commit");
    browser.screenshot("table");

    browser.drop(bad);
    browser.click("Load");
    browser.seesIn("dialog", "many", "TYPE_MISMATCH");
    browser.type(Keys.ESCAPE);
    browser.click("Tables");
    browser.sees("high_peaks", "8,000");
    browser.screenshot("tables");
  }

  @Test
  void aQueryRunsByKeyboardAndDownloadsExactlyAndSafely() throws IOException {
    signInWith("read");
    browser.script("document.querySelector('nav a').focus()");
    browser.tabTo("SQL");
    browser.type(Keys.ENTER);
    browser.sees("Results appear here");
    browser.type("SELEC 1", Keys.TAB, Keys.ENTER);
    browser.sees("INVALID_QUERY");

    browser.fill(
        "sql",
        "SELECT -9223372036854775807 AS \"=n\", 12345678901234567890.1200 AS d, NULL AS z,"
            + " ' =1+\"1\"' AS f, [9007199254740993] AS l",
        Keys.chord(Keys.CONTROL, Keys.ENTER));
    browser.seesIn(
        ".result", "-9223372036854775807", "12345678901234567890.1200", "[9007199254740993]");
    browser.screenshot("sql");
    browser.tabTo("Download CSV");
    browser.type(Keys.ENTER);
    assertThat(browser.downloaded("result.csv"))
        .isEqualTo(
            "\ufeff\"'=n\",\"d\",\"z\",\"f\",\"l\"\r\n"
                + "-9223372036854775807,12345678901234567890.1200,,\"'"
                + " =1+\"\"1\"\"\",\"[9007199254740993]\"\r\n");
    browser.click("Download JSON");
    assertThat(browser.downloaded("result.json")).contains("12345678901234567890.1200");
  }

  @Test
  void aLiveChartBreaksAtNaN() throws IOException {
    TestRun run = TestRun.start(http, project, HOSTILE, Map.of(HOSTILE, HOSTILE));
    run.addArtifact(HOSTILE + "/model.txt", "weights");
    signInWith("read");
    // So that points can reach the chart through the live stream alone.
    browser.block("*/metrics?*");
    go("run?id=" + run.id());
    browser.sees("No metrics yet", "running");

    patiently()
        .until(
            () -> {
              // Repeated, because a point that is committed before the stream opens is not in it.
              run.log(HOSTILE, 0, 1, step -> 0);
              return !browser.text(".chart").isEmpty();
            });
    run.log(HOSTILE, 1, 101, step -> step >= 40 && step <= 60 ? Double.NaN : step);
    browser.seesIn(".chart", HOSTILE, "NaN at 21 steps, first at step 40");
    patiently().until(() -> isLineDrawnAt(0.2) && isLineDrawnAt(0.8));
    assertThat(isLineDrawnAt(0.5)).isFalse();
    browser.tabTo("Chart of " + HOSTILE + ". The arrow keys move along it.");
    browser.type(Keys.HOME, Keys.ARROW_RIGHT);
    patiently().untilAsserted(() -> assertThat(browser.text(".u-value")).isEqualTo("1\n1"));
    browser.screenshot("run");

    browser.dragAcross(".u-over", 0.05, 0.3);
    run.log(HOSTILE, 101, 102, step -> Double.POSITIVE_INFINITY);
    browser.sees("NaN or Infinity at 22 steps");
    assertThat(isLineDrawnAt(0.5)).as("The zoom outlasts new points").isTrue();

    browser.seesIn(".facts", HOSTILE);
    browser.click(HOSTILE + "/model.txt");
    assertThat(browser.downloaded("model.txt")).isEqualTo("weights");
  }

  @Test
  void runsAreFilteredPagedAndComparedAmongTenThousand() throws IOException {
    TestRun.insertFinished(stack.jdbi(), project, 10_000);
    try {
      List<TestRun> sweep = TestRun.sweep(http, project);
      signInWith("read");
      browser.click("Runs");
      browser.sees("50 of 10,003 runs", "old-47\t");
      browser.screenshot("runs");
      browser.click("Next page");
      browser.sees("old-48\t", "old-97\t", "First page");
      assertThat(browser.script("return document.querySelectorAll('tbody tr').length"))
          .isEqualTo(50L);
      browser.fill("name", "old-9999", Keys.ENTER);
      browser.sees("1 of 1 run");
      browser.fill("param", "lr", Keys.ENTER);
      browser.sees("must be a name, one of");
      browser.fill("param", "lr>0", Keys.ENTER);
      browser.sees("No run matches");
      browser.fill("name", Keys.ENTER);
      browser.sees("3 of 3 runs");

      for (TestRun run : sweep) {
        browser.tabTo("choose-" + run.id());
        browser.type(Keys.SPACE);
      }
      browser.click("Compare 3");
      browser.sees(
          "Comparing 3 runs", "parameter, differs", "lr-0.3: NaN at 25 steps, first at step 90");
      browser.seesIn("[aria-label='Runs side by side']", "last value");
      browser.screenshot("compare");
      browser.show(390, 800, "dark");
      browser.screenshot("compare-narrow");
      browser.fill("find-metrics", "LOS");
      patiently().untilAsserted(() -> assertThat(browser.text("figcaption")).isEqualTo("loss"));
    } finally {
      TestRun.deleteInserted(stack.jdbi(), project);
    }
  }

  @Test
  void contributionsAreRetriedAndCancelled() throws IOException {
    OpenTransaction transaction = OpenTransaction.begin(http, project);
    CountDownLatch never = new CountDownLatch(1);
    TestSource flaky = TestSource.of(TestSource.status(404), TestSource.whole("a,b,c\n4,5,6\n"));
    TestSource stalled = TestSource.of(TestSource.pausing("a,b,c\n7,8,9\n7,8,9\n7,8,9\n", never));
    transaction.push("table=t", "A title\n\na,b,c\n1,2,3\n").expect(200);
    transaction.push("table=t", "a,b,c\n" + HOSTILE + ",2,3\n").expect(400);
    long failed =
        transaction
            .pull("table=t&max_retries=0", flaky.url)
            .json()
            .at("/error/details/contribution_id")
            .asLong();
    try {
      long running = transaction.queue("t", stalled.url);
      signInWith("read", "write");
      browser.click("Transactions");
      browser.sees("1 finished", "1 read failed");
      browser.screenshot("transactions");
      browser.click("#" + transaction.id());
      browser.click("1 warning");
      browser.seesIn("details[open]", "was taken as the header");
      browser.seesIn("p.bad", HOSTILE, "404");
      browser.screenshot("transaction");
      browser.show(390, 800, "dark");
      browser.screenshot("transaction-narrow");

      browser.click("Retry contribution " + failed);
      transaction.awaitStatus(failed, "FINISHED");
      browser.sees("Contribution " + failed + " is");
      browser.click("Cancel contribution " + running);
      browser.sees("Contribution " + running + " is cancelled");
      go("transaction?project=%s&id=%d&status=CANCELLED".formatted(project, transaction.id()));
      browser.sees("1 contribution, oldest first", stalled.url);
    } finally {
      never.countDown();
    }
    transaction.act("commit").expect(200);
    assertThat(http.sql("SELECT a FROM " + project + ".t ORDER BY a"))
        .containsExactly(List.of(1L), List.of(4L));
  }

  @Test
  void deadLettersAreReplayedOrDiscarded() throws IOException {
    TestTable table = TestTable.create(stack, project, "t", List.of());
    Path obstacle = Files.createFile(SyncedFileIo.path(table.iceberg().location()).resolve("data"));
    table.post("wait=true&batch_id=%3Cimg%20onerror%3E", TestTable.rows(0, 1, 0)).expect(422);
    table.post("wait=true", TestTable.rows(1, 2, 0)).expect(422);
    Files.delete(obstacle);
    signInWith("read", "write", "overwrite");
    browser.click("2 dead letters");
    browser.sees("2 dead letters", "batch <img onerror>");
    browser.screenshot("dead-letters");

    browser.click("Discard");
    browser.confirm();
    browser.sees("1 dead letter.");
    browser.click("Replay");
    browser.sees("on the log again", "has no dead letters");
    patiently().untilAsserted(() -> assertThat(table.select("id")).containsExactly(List.of(0L)));
  }

  @Test
  void narrowKeysAndFailuresAreExplained() throws IOException {
    signInWith("write");
    browser.click("Runs");
    browser.sees("It needs the read permission");
    browser.click("Tables");
    browser.sees("This key cannot see tables", "Load a file");

    signInWith("read");
    browser.drop(Files.writeString(files.resolve("unwanted.csv"), "a\n1\n"));
    browser.seesIn("dialog", "This key cannot load files");
    browser.type(Keys.ESCAPE);
    browser.click("Runs");
    browser.sees("There are no runs yet");
    browser.screenshot("empty");
    go("tables?project=" + stack.newProject());
    browser.sees("This key has no access to project");
    go("run?id=%3Cimg%20onerror%3E");
    browser.sees("Run <img onerror> does not exist");

    browser.limitNetwork(true, -1);
    browser.click("Overview");
    browser.sees("Unwell", "Firn does not answer");
    go("transactions?project=" + project);
    browser.sees("Try again");
    browser.screenshot("error");
    browser.limitNetwork(false, -1);
    browser.click("Try again");
    browser.sees("has no transactions");
  }

  /** Whether the first chart has its line's blue at this share of its width. */
  private static boolean isLineDrawnAt(double share) {
    return (Boolean)
        browser.script(
            """
            const plot = document.querySelector('.u-over');
            const strip = new OffscreenCanvas(1, plot.offsetHeight).getContext('2d');
            strip.drawImage(document.querySelector('canvas'),
                -plot.offsetLeft - plot.offsetWidth * arguments[0], -plot.offsetTop - 2);
            const pixels = strip.getImageData(0, 0, 1, plot.offsetHeight).data;
            return pixels.some((red, at) => at % 4 === 0 && pixels[at + 2] - red > 80);
            """,
            share);
  }

  private void go(String view) {
    browser.open(stack.url() + "/#/" + view);
  }

  /** In the page that is open, since loading it again for each test would take seconds. */
  private void signInWith(String... permissions) {
    String stored = "return JSON.stringify(localStorage)";
    Object before = browser.script(stored);
    browser.open(link(newKey("research", permissions).path("key").asText()));
    patiently().until(() -> !browser.script(stored).equals(before));
    browser.sees("This key");
  }

  private String link(String key) {
    return SignInLink.request(new FirnClient(stack.url(), key)).url();
  }

  private JsonNode newKey(String name, String... permissions) {
    Map<String, Object> key =
        Map.of("name", name, "projects", List.of(project), "permissions", List.of(permissions));
    return http.post("/api/v1/keys", key).expect(201);
  }
}
