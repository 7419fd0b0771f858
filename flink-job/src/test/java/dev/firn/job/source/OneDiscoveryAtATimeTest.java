package dev.firn.job.source;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.reflect.Reflection;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.junit.jupiter.api.Test;

class OneDiscoveryAtATimeTest {
  private final List<BiConsumer<Object, Throwable>> handlers = new ArrayList<>();

  @SuppressWarnings("unchecked")
  private final SplitEnumeratorContext<KafkaPartitionSplit> context =
      OneDiscoveryAtATime.in(
          Reflection.newProxy(
              SplitEnumeratorContext.class,
              (proxy, method, arguments) ->
                  handlers.add((BiConsumer<Object, Throwable>) arguments[1])));

  @Test
  void aPartitionWhoseOffsetIsStillLookedUpIsAssignedOnce() {
    List<Object> assigned = new ArrayList<>();
    // As Kafka's enumerator does.
    context.callAsync(
        Object::new,
        (partition, unused) -> {
          if (!assigned.contains(partition)) {
            context.callAsync(Object::new, (offset, none) -> assigned.add(partition));
          }
        },
        0,
        1);
    BiConsumer<Object, Throwable> discovery = handlers.remove(0);

    discovery.accept("first", null);
    discovery.accept("first", null);
    finishLookups();
    discovery.accept("added", null);
    finishLookups();

    assertThat(assigned).containsExactly("first", "added");
  }

  private void finishLookups() {
    handlers.forEach(handler -> handler.accept(0L, null));
    handlers.clear();
  }
}
