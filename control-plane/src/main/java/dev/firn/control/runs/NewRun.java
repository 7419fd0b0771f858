package dev.firn.control.runs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.runs.wire.Tag;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request to start a run or to come back to one. Only a new run takes the descriptive fields. */
public record NewRun(
    String project,
    @Nullable String runId,
    @Nullable String name,
    @Nullable String description,
    @Nullable String parentRunId,
    List<Tag> tags,
    List<Parameter> params,
    @Nullable JsonNode systemInfo,
    @Nullable JsonNode gitInfo,
    @Nullable String resumeToken) {
  @Override
  public String toString() {
    return "NewRun[" + project + ", " + runId + "]";
  }
}
