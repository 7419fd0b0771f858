package dev.firn.control.query;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.DataSizeUnit;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MaxDataSize;
import io.dropwizard.validation.MinDataSize;
import io.dropwizard.validation.MinDuration;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotNull;
import java.util.concurrent.TimeUnit;

/** The settings under {@code query}; docs/sql.md explains each. */
@JsonSnakeCase
public record QuerySettings(
    @NotNull @MinDuration(value = 1, unit = TimeUnit.MILLISECONDS) Duration timeout,
    @NotNull @MinDataSize(value = 32, unit = DataSizeUnit.MEBIBYTES) DataSize memory,
    @NotNull DataSize maxSpillSize,
    @Min(1) int threads,
    @Min(1) int maxRows,
    @NotNull
        @MinDataSize(value = 1, unit = DataSizeUnit.KIBIBYTES)
        @MaxDataSize(value = 1, unit = DataSizeUnit.GIBIBYTES)
        DataSize maxResultSize,
    @Min(1) int maxLength,
    @Min(1) int maxConcurrent,
    @NotNull Duration queueTimeout,
    @NotNull DataSize cacheSize) {}
