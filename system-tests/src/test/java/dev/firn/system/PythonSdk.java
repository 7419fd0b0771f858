package dev.firn.system;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Starts Python with this checkout's SDK on its path. */
final class PythonSdk {
  private PythonSdk() {}

  /** Skips the test without Python 3.9 or later, except under CI, where it must fail. */
  static void assumeInstalled() throws InterruptedException {
    assumeTrue("true".equals(System.getenv("CI")) || isInstalled(), "Needs python3, 3.9 or later");
  }

  static ProcessBuilder command(URI url, String key, Path spool, String... arguments) {
    ProcessBuilder builder = new ProcessBuilder("python3");
    builder.command().addAll(List.of(arguments));
    builder.environment().keySet().removeIf(name -> name.matches("(?i)FIRN_.*|https?_proxy"));
    builder
        .environment()
        .putAll(
            Map.of(
                "PYTHONPATH", Path.of("../clients/python/src").toAbsolutePath().toString(),
                "FIRN_URL", url.toString(),
                "FIRN_API_KEY", key,
                "FIRN_SPOOL_DIR", spool.toString()));
    return builder;
  }

  private static boolean isInstalled() throws InterruptedException {
    try {
      String check = "import sys; sys.exit(sys.version_info < (3, 9))";
      return new ProcessBuilder("python3", "-c", check).start().waitFor() == 0;
    } catch (IOException missing) {
      return false;
    }
  }
}
