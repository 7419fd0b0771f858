package dev.firn.control.runs.http;

import com.fasterxml.jackson.annotation.JsonAlias;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.annotation.JsonDeserialize;
import com.google.common.base.Strings;
import com.google.protobuf.Timestamp;
import dev.firn.control.runs.Ending;
import dev.firn.control.runs.NewRun;
import dev.firn.control.runs.RunBatch;
import dev.firn.control.runs.RunState;
import dev.firn.control.runs.wire.MetricBatch;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.runs.wire.Tag;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The JSON bodies, and their translation for the service. */
final class Requests {
  private Requests() {}

  record InitRunBody(
      @JsonAlias("project_id") @Nullable String project,
      @Nullable String runId,
      @Nullable String name,
      @Nullable String description,
      @Nullable String parentRunId,
      @JsonDeserialize(contentUsing = PythonText.class) @Nullable Map<String, String> tags,
      @JsonDeserialize(contentUsing = PythonText.class) @Nullable Map<String, String> config,
      @Nullable JsonNode systemInfo,
      @Nullable JsonNode gitInfo,
      @Nullable String resumeToken) {
    NewRun toRun() {
      return new NewRun(
          required("project", project),
          runId,
          name,
          description,
          parentRunId,
          entries(tags, Requests::tag),
          entries(config, Requests::param),
          systemInfo,
          gitInfo,
          Strings.emptyToNull(resumeToken));
    }

    @Override
    public String toString() {
      return "InitRunBody[" + project + ", " + runId + "]";
    }
  }

  /** {@code timestamp} is in seconds since 1970. */
  record PointBody(
      @Nullable String name,
      @Nullable Long step,
      @Nullable Double value,
      @Nullable Double timestamp) {
    MetricPoint toPoint() {
      MetricPoint.Builder point =
          MetricPoint.newBuilder()
              .setName(required("name", name))
              .setStep(required("step", step))
              .setValue(required("value", value));
      if (timestamp != null) {
        long micros = Math.round(timestamp * 1e6);
        point.setTimestamp(
            Timestamp.newBuilder()
                .setSeconds(Math.floorDiv(micros, 1_000_000))
                .setNanos(Math.floorMod(micros, 1_000_000) * 1_000));
      }
      return point.build();
    }
  }

  record ParamBody(@Nullable String name, @Nullable String value) {
    Parameter toParam() {
      return param(required("name", name), required("value", value));
    }
  }

  record TagBody(@Nullable String key, @Nullable String value) {
    Tag toTag() {
      return tag(required("key", key), required("value", value));
    }
  }

  record BatchBody(
      @Nullable String runId,
      @Nullable String batchId,
      @JsonAlias("seq") @Nullable Long sequence,
      @Nullable List<PointBody> metrics,
      @Nullable List<ParamBody> params,
      @Nullable List<TagBody> tags) {
    RunBatch toBatch() {
      return new RunBatch(
          required("run_id", runId),
          Strings.emptyToNull(batchId),
          sequence,
          MetricBatch.newBuilder()
              .addAllPoints(each("metrics", metrics, PointBody::toPoint))
              .build(),
          each("params", params, ParamBody::toParam),
          each("tags", tags, TagBody::toTag));
    }
  }

  record ParamsBody(@Nullable List<ParamBody> params) {
    List<Parameter> toParams() {
      return each("params", required("params", params), ParamBody::toParam);
    }
  }

  record TagsBody(@Nullable List<TagBody> tags, @Nullable List<String> removeKeys) {
    List<Tag> toTags() {
      return each("tags", tags, TagBody::toTag);
    }

    List<String> toRemove() {
      return each("remove_keys", removeKeys, key -> key);
    }
  }

  record FinishBody(
      @Nullable String status,
      @Nullable Integer exitCode,
      @Nullable String errorMessage,
      @Nullable List<ParamBody> summary) {
    Ending toEnding() {
      RunState state =
          Arrays.stream(RunState.values())
              .filter(known -> known.name().equalsIgnoreCase(status))
              .findFirst()
              .orElseThrow(
                  () ->
                      new FirnException(
                              ErrorCode.INVALID_ARGUMENT,
                              "status must be finished, failed or killed")
                          .with("field", "status"));
      return new Ending(
          state, exitCode, errorMessage, each("summary", summary, ParamBody::toParam));
    }
  }

  private static Parameter param(String name, String value) {
    return Parameter.newBuilder().setName(name).setValue(value).build();
  }

  private static Tag tag(String key, String value) {
    return Tag.newBuilder().setKey(key).setValue(value).build();
  }

  private static <R> List<R> entries(
      @Nullable Map<String, String> map, BiFunction<String, String, R> convert) {
    return map == null
        ? List.of()
        : map.entrySet().stream()
            .map(entry -> convert.apply(entry.getKey(), entry.getValue()))
            .toList();
  }

  private static <T, R> List<R> each(
      String field, @Nullable List<T> items, Function<T, R> convert) {
    List<R> converted = new ArrayList<>();
    for (T item : items == null ? List.<T>of() : items) {
      if (item == null) {
        throw missing(field + "[" + converted.size() + "]");
      }
      try {
        converted.add(convert.apply(item));
      } catch (FirnException e) {
        throw missing(field + "[" + converted.size() + "]." + e.details().get("field"));
      }
    }
    return converted;
  }

  private static <T> T required(String field, @Nullable T value) {
    if (value == null) {
      throw missing(field);
    }
    return value;
  }

  private static FirnException missing(String field) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "Field " + field + " is missing")
        .with("field", field);
  }
}
