package dev.firn.cli.terminal;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;
import java.util.concurrent.CountDownLatch;

/**
 * Turns SIGTERM, SIGINT and SIGHUP into a request to stop. A shutdown hook would not do: it runs at
 * the same time as Flink's and Jetty's own hooks, so nothing could stop in order.
 */
public final class StopSignals {
  private StopSignals() {}

  /** Gives a latch that the first signal opens. */
  public static CountDownLatch install() {
    CountDownLatch stop = new CountDownLatch(1);
    // By reflection, since javac's warning about sun.misc cannot be suppressed.
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
      MethodHandle countDown =
          MethodHandles.publicLookup().bind(stop, "countDown", MethodType.methodType(void.class));
      Object handler =
          MethodHandleProxies.asInterfaceInstance(
              handlerType, MethodHandles.dropArguments(countDown, 0, signal));
      for (String name : List.of("TERM", "INT", "HUP")) {
        signal
            .getMethod("handle", signal, handlerType)
            .invoke(null, signal.getConstructor(String.class).newInstance(name), handler);
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("This JVM cannot handle signals", e);
    }
    return stop;
  }
}
