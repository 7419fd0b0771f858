package dev.firn.control.runs;

import dev.firn.control.runs.wire.Parameter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How a run ended, as its client tells it. */
public record Ending(
    RunState state,
    @Nullable Integer exitCode,
    @Nullable String errorMessage,
    List<Parameter> summary) {
  public static final Ending KILL = new Ending(RunState.KILLED, null, null, List.of());
}
