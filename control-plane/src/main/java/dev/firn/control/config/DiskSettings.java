package dev.firn.control.config;

import io.dropwizard.jackson.JsonSnakeCase;
import io.dropwizard.util.DataSize;
import jakarta.validation.constraints.NotNull;
import org.jspecify.annotations.Nullable;

/**
 * A disk that the log or the tables are on, as in the embedded stack.
 *
 * @param directory any on that disk, or null to watch none
 */
@JsonSnakeCase
public record DiskSettings(@Nullable String directory, @NotNull DataSize minFreeSize) {}
