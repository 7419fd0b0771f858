package dev.firn.control.config;

import io.dropwizard.jackson.JsonSnakeCase;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotEmpty;
import java.util.Map;

/**
 * Where the log is. The partitions and the replication factor apply only to a new topic.
 *
 * @param properties client properties, at least {@code bootstrap.servers}
 */
@JsonSnakeCase
public record KafkaSettings(
    @NotBlank String topic,
    @Min(1) int partitions,
    @Min(1) short replicationFactor,
    @NotEmpty Map<String, String> properties) {

  /** The properties can hold credentials. */
  @Override
  public String toString() {
    return "KafkaSettings[topic=" + topic + "]";
  }
}
