package dev.firn.job.source;

import com.google.common.reflect.Reflection;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Kafka's enumerator from assigning a partition twice, which would double its rows. It looks
 * for new partitions periodically, and takes those whose offsets it is still looking up for new
 * again (FLINK-40615). So a look's result is dropped while such a lookup runs.
 *
 * <p>Flink makes these calls, and runs their handlers, on the coordinator's one thread.
 */
final class OneDiscoveryAtATime implements InvocationHandler {
  private final Object context;
  private int lookups;

  private OneDiscoveryAtATime(Object context) {
    this.context = context;
  }

  @SuppressWarnings("unchecked")
  static SplitEnumeratorContext<KafkaPartitionSplit> in(
      SplitEnumeratorContext<KafkaPartitionSplit> context) {
    return Reflection.newProxy(SplitEnumeratorContext.class, new OneDiscoveryAtATime(context));
  }

  @Override
  @SuppressWarnings("unchecked")
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("callAsync")) {
      BiConsumer<Object, Throwable> handler = (BiConsumer<Object, Throwable>) arguments[1];
      boolean periodic = arguments.length > 2;
      arguments[1] = periodic ? unlessLookingUp(handler) : counted(handler);
    }
    try {
      return method.invoke(context, arguments);
    } catch (InvocationTargetException e) {
      throw Objects.requireNonNull(e.getCause());
    }
  }

  private BiConsumer<Object, Throwable> unlessLookingUp(BiConsumer<Object, Throwable> handler) {
    return (partitions, failure) -> {
      if (lookups == 0) {
        handler.accept(partitions, failure);
      }
    };
  }

  private BiConsumer<Object, Throwable> counted(BiConsumer<Object, Throwable> handler) {
    lookups++;
    return (splits, failure) -> {
      lookups--;
      handler.accept(splits, failure);
    };
  }
}
