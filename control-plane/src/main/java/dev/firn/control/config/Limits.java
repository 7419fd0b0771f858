package dev.firn.control.config;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.DataSizeUnit;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MaxDataSize;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotNull;

/** The bounds on requests. docs/limits.md explains each. */
@JsonSnakeCase
public record Limits(
    @NotNull @MaxDataSize(value = 512, unit = DataSizeUnit.MEBIBYTES) DataSize maxBodySize,
    @NotNull DataSize maxJsonBodySize,
    @NotNull DataSize maxInFlightSize,
    @Min(1) int maxUncommittedBatches,
    @NotNull Duration maxJobLag,
    @Min(1) int maxWaitingRequests,
    @NotNull Duration waitTimeout,
    @NotNull Duration taskTimeout) {}
