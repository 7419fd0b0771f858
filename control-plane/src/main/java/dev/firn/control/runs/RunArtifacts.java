package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.uploads.Declaration;
import dev.firn.control.uploads.Fingerprint;
import dev.firn.control.uploads.Upload;
import dev.firn.control.uploads.Uploads;
import dev.firn.control.uploads.store.PresignedUrl;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** The part of {@link RunService} that deals with a run's uploads. Each checks its caller. */
public final class RunArtifacts {
  private static final List<String> TYPES =
      List.of("model", "dataset", "image", "audio", "video", "table", "code", "other");

  /** An artifact whose bytes have been checked. */
  public record Finalized(Upload artifact, List<Warning> warnings) {}

  /** An artifact, and where to get it for a while. */
  public record Listed(Upload artifact, PresignedUrl download) {}

  /** Part of a run's artifacts, oldest first. */
  public record Page(List<Listed> artifacts, @Nullable String nextPageToken) {}

  private final Jdbi jdbi;
  private final Uploads uploads;
  private final Liveness liveness;

  RunArtifacts(Jdbi jdbi, Uploads uploads, Liveness liveness) {
    this.jdbi = jdbi;
    this.uploads = uploads;
    this.liveness = liveness;
  }

  public Uploads.UploadTicket create(Caller caller, String runId, Declaration declared) {
    if (declared.artifactType() != null && !TYPES.contains(declared.artifactType())) {
      throw RunRules.invalid("type", "must be one of " + TYPES);
    }
    Run run = require(caller, Permission.WRITE, runId);
    run.requireOpen();
    liveness.heardFrom(runId);
    return uploads.create(run.owner(), declared);
  }

  /** For gRPC, whose request names no run. */
  public Finalized finalizeUpload(Caller caller, String uploadId, Fingerprint claimed) {
    String runId = uploads.get(uploadId).owner().runId();
    if (runId == null) {
      throw new FirnException(ErrorCode.NOT_FOUND, "No run has an upload with this id");
    }
    return finalizeUpload(caller, runId, uploadId, claimed);
  }

  /** A repeat succeeds, also after the run has ended. */
  public Finalized finalizeUpload(
      Caller caller, String runId, String uploadId, Fingerprint claimed) {
    Run run = require(caller, Permission.WRITE, runId);
    Upload upload = uploads.get(run.owner(), uploadId);
    if (!upload.isFinalized()) {
      run.requireOpen();
      liveness.heardFrom(runId);
    }
    Upload artifact = uploads.finalizeUpload(upload, claimed);
    Warnings warnings = new Warnings();
    uploads
        .excessOverAdvice(run.owner())
        .ifPresent(excess -> warnings.add(Warning.Code.SOFT_LIMIT, "artifacts", excess));
    return new Finalized(artifact, warnings.list());
  }

  public Page list(Caller caller, String runId, @Nullable String pageToken, int limit) {
    Uploads.Page page =
        uploads.list(require(caller, Permission.READ, runId).owner(), pageToken, limit);
    return new Page(
        page.uploads().stream()
            .map(artifact -> new Listed(artifact, uploads.downloadUrl(artifact)))
            .toList(),
        page.nextPageToken());
  }

  private Run require(Caller caller, Permission permission, String runId) {
    return jdbi.withHandle(handle -> Runs.require(handle, caller, permission, runId));
  }
}
