package dev.firn.control.uploads;

import dev.firn.control.uploads.store.S3Settings;
import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.DataSizeUnit;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MaxDataSize;
import io.dropwizard.validation.MaxDuration;
import io.dropwizard.validation.MinDuration;
import jakarta.validation.Valid;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotNull;
import java.net.URI;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The object store and the limits on uploads. docs/uploads.md explains each. */
@JsonSnakeCase
public record UploadSettings(
    @Valid @Nullable S3Settings s3,
    @Nullable String directory,
    @Nullable URI publicUrl,
    @NotNull @MinDuration(1) @MaxDuration(value = 7, unit = TimeUnit.DAYS) Duration urlLifetime,
    @NotNull Duration purgeAfter,
    @NotNull @MaxDataSize(value = 5, unit = DataSizeUnit.GIBIBYTES) DataSize maxSize,
    @Min(1) int maxOpenPerRun,
    @Min(1) int maxOpenPerProject,
    @Min(1) int warnArtifactsPerRun,
    @NotNull DataSize warnSizePerRun) {

  public UploadSettings {
    if (purgeAfter != null && urlLifetime != null && purgeAfter.compareTo(urlLifetime) < 0) {
      throw new IllegalArgumentException("purge_after must be at least url_lifetime");
    }
  }
}
