package dev.firn.system;

import dev.firn.harness.Tools;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Starts Python with this checkout's SDK on its path. */
final class PythonSdk {
  private PythonSdk() {}

  /** Skips the test without Python 3.9 or later, except under CI, where it must fail. */
  static void assumeInstalled() throws InterruptedException {
    Tools.assumeRuns(
        "python3, 3.9 or later",
        "python3",
        "-c",
        "import sys; sys.exit(sys.version_info < (3, 9))");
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
}
