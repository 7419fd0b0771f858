package dev.firn.cli.stack;

import com.google.common.io.Resources;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.management.JMException;
import javax.management.ObjectName;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps HotSpot's optimising compiler for the code that runs once a row.
 *
 * <p>This JVM holds a web server, a broker and a stream processor. On a few cores, optimising all
 * that they do once a request takes minutes of load, while the loops over rows wait their turn. The
 * quick compiler's code is good enough for them.
 */
final class CompilerFocus {
  private static final Logger LOG = LoggerFactory.getLogger(CompilerFocus.class);

  /** With more processors than this, the compiler has threads and time for everything. */
  private static final int MAX_PROCESSORS = 4;

  private CompilerFocus() {}

  static void apply() {
    if (Runtime.getRuntime().availableProcessors() > MAX_PROCESSORS) {
      return;
    }
    try {
      Path file = Files.createTempFile("firn-compiler", ".json");
      try {
        Files.write(
            file,
            Resources.toByteArray(
                Resources.getResource(CompilerFocus.class, "compiler-directives.json")));
        Object answer =
            ManagementFactory.getPlatformMBeanServer()
                .invoke(
                    new ObjectName("com.sun.management:type=DiagnosticCommand"),
                    "compilerDirectivesAdd",
                    new Object[] {new String[] {"\"" + file + "\""}},
                    new String[] {String[].class.getName()});
        LOG.info("{}", String.valueOf(answer).strip());
      } finally {
        Files.delete(file);
      }
    } catch (IOException | JMException | RuntimeException e) {
      LOG.info("This JVM takes no compiler directives", e);
    }
  }
}
