package dev.firn.cli.stack;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.rolling.FixedWindowRollingPolicy;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.util.FileSize;
import io.dropwizard.logging.common.BootstrapLogging;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Map;
import org.slf4j.LoggerFactory;

/** Sends all of this JVM's logging to one rolling file, and none to the console. */
final class StackLog {
  private static final Map<String, String> DEFAULT_LEVELS =
      Map.of(
          Logger.ROOT_LOGGER_NAME,
          "WARN",
          "dev.firn",
          "INFO",
          // Says why a task failed and the job restarted.
          "org.apache.flink.runtime.executiongraph.ExecutionGraph",
          "INFO");

  private StackLog() {}

  static void sendTo(Path file, Map<String, String> levels) {
    // Dropwizard does this once in a JVM, and would otherwise do it later over our settings.
    BootstrapLogging.bootstrap();
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();

    PatternLayoutEncoder encoder = new PatternLayoutEncoder();
    encoder.setContext(context);
    encoder.setCharset(StandardCharsets.UTF_8);
    encoder.setPattern(
        "%d{yyyy-MM-dd'T'HH:mm:ss.SSSX,UTC} %-5level %logger{24}"
            + "%replace( [%X{request_id}]){' \\[]', ''}: %msg%n");
    encoder.start();

    RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
    appender.setContext(context);
    appender.setName("file");
    appender.setFile(file.toString());
    appender.setEncoder(encoder);

    FixedWindowRollingPolicy window = new FixedWindowRollingPolicy();
    window.setContext(context);
    window.setParent(appender);
    window.setFileNamePattern(file.toString().replace("%", "\\%") + ".%i");
    window.setMaxIndex(4);
    window.start();

    SizeBasedTriggeringPolicy<ILoggingEvent> size = new SizeBasedTriggeringPolicy<>();
    size.setContext(context);
    size.setMaxFileSize(FileSize.valueOf("20MB"));
    size.start();

    appender.setRollingPolicy(window);
    appender.setTriggeringPolicy(size);
    appender.start();

    Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.detachAndStopAllAppenders();
    root.addAppender(appender);
    DEFAULT_LEVELS.forEach((name, level) -> context.getLogger(name).setLevel(Level.valueOf(level)));
    levels.forEach((name, level) -> context.getLogger(name).setLevel(Level.valueOf(level)));
  }
}
