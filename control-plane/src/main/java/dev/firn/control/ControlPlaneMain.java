package dev.firn.control;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Throwables;
import dev.firn.core.config.ConfigFile;
import io.dropwizard.logging.common.BootstrapLogging;
import io.dropwizard.logging.common.LoggingUtil;
import java.util.concurrent.CountDownLatch;
import org.slf4j.LoggerFactory;

/** Runs one replica until a signal drains it: {@code ControlPlaneMain [CONFIG.yaml]}. */
public final class ControlPlaneMain {
  private ControlPlaneMain() {}

  public static void main(String[] arguments) throws InterruptedException {
    BootstrapLogging.bootstrap();
    ControlPlane plane;
    try {
      ObjectNode settings =
          ConfigFile.parse(ConfigFile.textFor(ControlPlaneMain.class, arguments), System.getenv())
              .values();
      plane = ControlPlane.start(settings);
    } catch (RuntimeException e) {
      LoggingUtil.getLoggerContext().stop();
      System.err.println("firn: Cannot start the control plane: " + oneLine(e));
      System.exit(1);
      return;
    }
    Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(plane), "firn-stop"));
    LoggerFactory.getLogger(ControlPlaneMain.class)
        .info("Listening on port {}, and on port {} for gRPC", plane.httpPort(), plane.grpcPort());
    new CountDownLatch(1).await();
  }

  private static void stop(ControlPlane plane) {
    try {
      plane.close();
      LoggerFactory.getLogger(ControlPlaneMain.class).info("Stopped");
    } finally {
      LoggingUtil.getLoggerContext().stop();
    }
  }

  /** What failed, and the deepest reason if that adds something. */
  private static String oneLine(Throwable failure) {
    String what = firstLine(failure).replaceFirst("^Cannot start the control plane: ", "");
    String why = firstLine(Throwables.getRootCause(failure));
    return what.contains(why) || failure.getCause() == null ? what : what + ": " + why;
  }

  private static String firstLine(Throwable failure) {
    String message = failure.getMessage() == null ? failure.toString() : failure.getMessage();
    return message.strip().lines().findFirst().orElse("");
  }
}
