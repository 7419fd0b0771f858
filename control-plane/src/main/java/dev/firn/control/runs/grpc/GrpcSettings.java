package dev.firn.control.runs.grpc;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import io.dropwizard.util.DataSizeUnit;
import io.dropwizard.validation.MaxDataSize;
import jakarta.validation.constraints.Max;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotNull;

/** The settings under {@code grpc}. Port 0 picks a free one. */
@JsonSnakeCase
public record GrpcSettings(
    @NotBlank String bindHost,
    @Min(0) @Max(65_535) int port,
    @NotNull @MaxDataSize(value = 1, unit = DataSizeUnit.GIBIBYTES) DataSize maxMessageSize) {}
