package dev.firn.control.runs;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MinDuration;
import jakarta.validation.Valid;
import jakarta.validation.constraints.Max;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotNull;
import java.util.concurrent.TimeUnit;

/** The settings under {@code runs}; docs/runs.md explains each. */
@JsonSnakeCase
public record RunsSettings(
    @NotNull @MinDuration(value = 1, unit = TimeUnit.MILLISECONDS) Duration heartbeatTimeout,
    @NotNull @MinDuration(value = 1, unit = TimeUnit.SECONDS) Duration resumeTokenLifetime,
    @NotNull Duration maxClockSkew,
    @Min(1) int maxBatchPoints,
    @NotNull DataSize maxBatchSize,
    @NotNull DataSize maxHttpBodySize,
    @Min(1) @Max(512) int maxNameLength,
    @NotNull DataSize maxDescriptionSize,
    @NotNull DataSize maxParamSize,
    @NotNull DataSize maxTagSize,
    @Min(1) int maxEntriesPerRequest,
    @Min(1) int maxMetricNames,
    @NotNull @Valid Advised advised) {

  /** Amounts that bring a warning and refuse nothing. */
  @JsonSnakeCase
  public record Advised(
      @Min(1) long pointsPerRun,
      @Min(1) int paramsPerRun,
      @Min(1) int tagsPerRun,
      @Min(1) int metricNamesPerProject,
      @Min(1) int runningPerProject) {}
}
