package dev.firn.job.envelope;

import dev.firn.core.database.StoredJson;
import java.io.IOException;
import java.util.function.Supplier;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;

/** A small keyed value kept as JSON. The state's name carries the format version. */
public final class JsonState<T> {
  private final ValueState<String> state;
  private final Class<T> type;
  private final Supplier<T> initial;

  public JsonState(RuntimeContext context, String name, Class<T> type, Supplier<T> initial) {
    this.state = context.getState(new ValueStateDescriptor<>(name, Types.STRING));
    this.type = type;
    this.initial = initial;
  }

  public T get() throws IOException {
    String json = state.value();
    return json == null ? initial.get() : StoredJson.read(json, type);
  }

  public void set(T value) throws IOException {
    state.update(StoredJson.write(value));
  }

  public void clear() {
    state.clear();
  }
}
