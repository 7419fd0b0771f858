package dev.firn.control.runs.grpc;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Strings;
import com.google.protobuf.Timestamp;
import dev.firn.control.runs.Ending;
import dev.firn.control.runs.NewRun;
import dev.firn.control.runs.RunState;
import dev.firn.control.runs.Warning;
import dev.firn.control.runs.wire.ErrorDetail;
import dev.firn.control.runs.wire.ErrorSeverity;
import dev.firn.control.runs.wire.FinishRunRequest;
import dev.firn.control.runs.wire.GitInfo;
import dev.firn.control.runs.wire.GpuInfo;
import dev.firn.control.runs.wire.InitRunRequest;
import dev.firn.control.runs.wire.SystemInfo;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Instant;
import java.util.List;

/** Translates between the protocol's messages and the service's values. */
final class Messages {
  private Messages() {}

  /** Some clients cannot leave an optional string out, so an empty one counts as absent. */
  static NewRun newRun(InitRunRequest request) {
    return new NewRun(
        request.getProjectId().getValue(),
        Strings.emptyToNull(request.getRunId()),
        Strings.emptyToNull(request.getName()),
        Strings.emptyToNull(request.getDescription()),
        Strings.emptyToNull(request.getParentRunId()),
        request.getTagsList(),
        List.of(),
        request.hasSystemInfo() ? json(request.getSystemInfo()) : null,
        request.hasGitInfo() ? json(request.getGitInfo()) : null,
        Strings.emptyToNull(request.getResumeToken()));
  }

  static Ending ending(FinishRunRequest request) {
    RunState state =
        switch (request.getStatus()) {
          case RUN_STATUS_FINISHED -> RunState.FINISHED;
          case RUN_STATUS_FAILED -> RunState.FAILED;
          case RUN_STATUS_KILLED -> RunState.KILLED;
          default ->
              throw new FirnException(
                  ErrorCode.INVALID_ARGUMENT, "status must be FINISHED, FAILED or KILLED");
        };
    return new Ending(
        state,
        request.hasExitCode() ? request.getExitCode() : null,
        Strings.emptyToNull(request.getErrorMessage()),
        request.getSummaryList());
  }

  static List<ErrorDetail> details(List<Warning> warnings) {
    return warnings.stream()
        .map(
            warning ->
                ErrorDetail.newBuilder()
                    .setCode(warning.code().name())
                    .setField(warning.field())
                    .setMessage(warning.field() + " " + warning.message())
                    .setSeverity(ErrorSeverity.ERROR_SEVERITY_WARNING)
                    .build())
        .toList();
  }

  static Timestamp timestamp(Instant time) {
    return Timestamp.newBuilder()
        .setSeconds(time.getEpochSecond())
        .setNanos(time.getNano())
        .build();
  }

  private static JsonNode json(GitInfo git) {
    return JsonNodeFactory.instance
        .objectNode()
        .put("remote_url", git.getRemoteUrl())
        .put("branch", git.getBranch())
        .put("commit", git.getCommit())
        .put("dirty", git.getDirty());
  }

  private static JsonNode json(SystemInfo system) {
    ObjectNode json =
        JsonNodeFactory.instance
            .objectNode()
            .put("hostname", system.getHostname())
            .put("os", system.getOs())
            .put("python_version", system.getPythonVersion())
            .put("cpu_count", system.getCpuCount())
            .put("memory_bytes", system.getMemoryBytes());
    var gpus = json.putArray("gpus");
    for (GpuInfo gpu : system.getGpusList()) {
      gpus.addObject()
          .put("index", gpu.getIndex())
          .put("name", gpu.getName())
          .put("memory_bytes", gpu.getMemoryBytes())
          .put("cuda_version", gpu.getCudaVersion());
    }
    return json;
  }
}
