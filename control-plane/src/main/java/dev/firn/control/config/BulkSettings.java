package dev.firn.control.config;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.DataSizeUnit;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MaxDataSize;
import io.dropwizard.validation.MinDataSize;
import io.dropwizard.validation.MinDuration;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotNull;
import java.util.List;

/** Transactions, contributions and loads. docs/transactions.md explains each setting. */
@JsonSnakeCase
public record BulkSettings(
    @NotNull List<@NotBlank String> allowedSources,
    @NotNull @MinDuration(1) Duration transactionTimeout,
    @NotNull Duration retention,
    @NotNull @MinDuration(1) Duration lease,
    @Min(0) int queueWorkers,
    @Min(1) int maxReading,
    @NotNull
        @MinDataSize(value = 1, unit = DataSizeUnit.KIBIBYTES)
        @MaxDataSize(value = 1, unit = DataSizeUnit.GIBIBYTES)
        DataSize maxUnsettledSize,
    @NotNull DataSize maxSize,
    @Min(1) long maxRows,
    @Min(1) int maxLoadsPerKey) {}
