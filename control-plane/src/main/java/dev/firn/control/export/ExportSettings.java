package dev.firn.control.export;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.DataSizeUnit;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MaxDataSize;
import io.dropwizard.validation.MaxDuration;
import io.dropwizard.validation.MinDuration;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotNull;

/** The settings under {@code export}; docs/export.md explains each. */
@JsonSnakeCase
public record ExportSettings(
    @Min(1) int maxConcurrent,
    @Min(0) int jobWorkers,
    @Min(1) int maxJobsPerProject,
    @NotNull @MinDuration(1) Duration jobLifetime,
    @NotNull @MinDuration(1) @MaxDuration(300) Duration lease,
    @NotNull @MaxDataSize(value = 4, unit = DataSizeUnit.GIBIBYTES) DataSize partSize) {}
