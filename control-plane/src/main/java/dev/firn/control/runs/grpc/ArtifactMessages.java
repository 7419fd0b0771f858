package dev.firn.control.runs.grpc;

import com.google.common.base.Strings;
import dev.firn.control.runs.RunArtifacts;
import dev.firn.control.runs.wire.ArtifactMetadata;
import dev.firn.control.runs.wire.ArtifactType;
import dev.firn.control.runs.wire.CreateArtifactUploadRequest;
import dev.firn.control.runs.wire.CreateArtifactUploadResponse;
import dev.firn.control.runs.wire.FinalizeArtifactUploadRequest;
import dev.firn.control.runs.wire.FinalizeArtifactUploadResponse;
import dev.firn.control.uploads.Declaration;
import dev.firn.control.uploads.Fingerprint;
import dev.firn.control.uploads.Upload;
import dev.firn.control.uploads.Uploads;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Locale;
import java.util.Objects;

/** Translates the protocol's messages about artifacts. */
final class ArtifactMessages {
  private static final String TYPE_PREFIX = "ARTIFACT_TYPE_";

  private ArtifactMessages() {}

  /** A size of 0 cannot be told from an absent one, so it declares nothing. */
  static Declaration declaration(CreateArtifactUploadRequest request) {
    ArtifactMetadata metadata = request.getMetadata();
    long size =
        request.getExpectedSizeBytes() == 0
            ? metadata.getSizeBytes()
            : request.getExpectedSizeBytes();
    return new Declaration(
        metadata.getName(),
        metadata.getMimeType().isEmpty()
            ? Declaration.DEFAULT_CONTENT_TYPE
            : metadata.getMimeType(),
        new Fingerprint(size == 0 ? null : size, Strings.emptyToNull(metadata.getMd5Checksum())),
        metadata.getType() == ArtifactType.ARTIFACT_TYPE_UNSPECIFIED
            ? null
            : metadata.getType().name().replace(TYPE_PREFIX, "").toLowerCase(Locale.ROOT),
        metadata.hasStep() ? metadata.getStep() : null);
  }

  static CreateArtifactUploadResponse response(Uploads.UploadTicket ticket) {
    return CreateArtifactUploadResponse.newBuilder()
        .setUploadId(ticket.uploadId().toString())
        .setPresignedUrl(ticket.presignedUrl().toString())
        .setExpiresAt(Messages.timestamp(ticket.expiresAt()))
        .putAllRequiredHeaders(ticket.requiredHeaders())
        .build();
  }

  static String uploadId(FinalizeArtifactUploadRequest request) {
    if (request.getUploadId().isEmpty()) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "Field upload_id is missing");
    }
    return request.getUploadId();
  }

  static Fingerprint claim(FinalizeArtifactUploadRequest request) {
    return new Fingerprint(
        request.getActualSizeBytes(), Strings.emptyToNull(request.getMd5Checksum()));
  }

  static FinalizeArtifactUploadResponse response(RunArtifacts.Finalized finalized) {
    Upload upload = finalized.artifact();
    ArtifactMetadata.Builder artifact =
        ArtifactMetadata.newBuilder()
            .setName(upload.name())
            .setMimeType(upload.contentType())
            .setSizeBytes(Objects.requireNonNull(upload.fingerprint().sizeBytes()))
            .setMd5Checksum(Objects.requireNonNull(upload.fingerprint().md5Checksum()))
            .setCreatedAt(Messages.timestamp(upload.createdAt()));
    if (upload.artifactType() != null) {
      artifact.setType(
          ArtifactType.valueOf(TYPE_PREFIX + upload.artifactType().toUpperCase(Locale.ROOT)));
    }
    if (upload.step() != null) {
      artifact.setStep(upload.step());
    }
    return FinalizeArtifactUploadResponse.newBuilder()
        .setArtifact(artifact)
        .addAllWarnings(Messages.details(finalized.warnings()))
        .build();
  }
}
