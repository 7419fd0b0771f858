package dev.firn.harness;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;

/** Programs that some tests need besides the JDK. */
public final class Tools {
  private Tools() {}

  /** Skips the test unless the command succeeds, except under CI, where it must go on and fail. */
  public static void assumeRuns(String needed, String... command) throws InterruptedException {
    assumeTrue("true".equals(System.getenv("CI")) || runs(command), "Needs " + needed);
  }

  private static boolean runs(String... command) throws InterruptedException {
    try {
      return new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start()
              .waitFor()
          == 0;
    } catch (IOException e) {
      return false;
    }
  }
}
