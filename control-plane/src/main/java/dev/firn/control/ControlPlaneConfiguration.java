package dev.firn.control;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import com.fasterxml.jackson.databind.exc.ValueInstantiationException;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.google.common.io.Resources;
import dev.firn.control.config.BulkSettings;
import dev.firn.control.config.DiskSettings;
import dev.firn.control.config.KafkaSettings;
import dev.firn.control.config.Limits;
import dev.firn.control.export.ExportSettings;
import dev.firn.control.qserv.QservSettings;
import dev.firn.control.query.QuerySettings;
import dev.firn.control.runs.RunsSettings;
import dev.firn.control.runs.grpc.GrpcSettings;
import dev.firn.control.tls.TlsSettings;
import dev.firn.control.uploads.UploadSettings;
import dev.firn.core.config.Connections;
import io.dropwizard.configuration.ConfigurationException;
import io.dropwizard.configuration.JsonConfigurationFactory;
import io.dropwizard.core.Configuration;
import io.dropwizard.core.server.AbstractServerFactory;
import io.dropwizard.db.DataSourceFactory;
import io.dropwizard.jackson.Jackson;
import io.dropwizard.util.Duration;
import io.dropwizard.validation.MinDuration;
import jakarta.validation.Valid;
import jakarta.validation.Validator;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotNull;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The control plane's settings. Their defaults are in {@code defaults.yaml}. */
final class ControlPlaneConfiguration extends Configuration {
  @Valid @NotNull final DataSourceFactory database;
  @NotBlank final String warehouse;
  @NotNull final Map<String, String> warehouseProperties;
  @NotNull final QservSettings qserv;
  @Valid @NotNull final KafkaSettings kafka;
  @Valid @NotNull final DiskSettings disk;
  @NotBlank final String adminKey;
  final Path tempDirectory;
  @NotNull final Duration deduplicationWindow;
  @NotNull final Duration historyWindow;
  @Valid @NotNull final ExportSettings export;
  @NotNull final Duration housekeepingInterval;

  @MinDuration(value = 1, unit = TimeUnit.HOURS)
  final @Nullable Duration auditRetention;

  @Valid @NotNull final UploadSettings uploads;
  @Valid @NotNull final Limits limits;
  @Valid @NotNull final BulkSettings bulk;
  @Valid @NotNull final QuerySettings query;
  @Valid @NotNull final RunsSettings runs;
  @Valid @NotNull final GrpcSettings grpc;
  @NotNull final TlsSettings tls;
  @NotNull final Duration drainDelay;

  @JsonCreator
  ControlPlaneConfiguration(
      @JsonProperty("database") DataSourceFactory database,
      @JsonProperty("warehouse") String warehouse,
      @JsonProperty("warehouse_properties") Map<String, String> warehouseProperties,
      @JsonProperty("qserv") QservSettings qserv,
      @JsonProperty("kafka") KafkaSettings kafka,
      @JsonProperty("disk") DiskSettings disk,
      @JsonProperty("admin_key") String adminKey,
      @JsonProperty("temp_directory") @Nullable String tempDirectory,
      @JsonProperty("deduplication_window") Duration deduplicationWindow,
      @JsonProperty("history_window") Duration historyWindow,
      @JsonProperty("export") ExportSettings export,
      @JsonProperty("housekeeping_interval") Duration housekeepingInterval,
      @JsonProperty("audit_retention") @Nullable Duration auditRetention,
      @JsonProperty("uploads") UploadSettings uploads,
      @JsonProperty("runs") RunsSettings runs,
      @JsonProperty("grpc") GrpcSettings grpc,
      @JsonProperty("tls") TlsSettings tls,
      @JsonProperty("drain_delay") Duration drainDelay,
      @JsonProperty("limits") Limits limits,
      @JsonProperty("bulk") BulkSettings bulk,
      @JsonProperty("query") QuerySettings query) {
    this.database = database;
    this.warehouse = warehouse;
    this.warehouseProperties = warehouseProperties;
    this.qserv = qserv;
    this.kafka = kafka;
    this.disk = disk;
    this.adminKey = adminKey;
    this.tempDirectory =
        Path.of(Objects.requireNonNullElse(tempDirectory, System.getProperty("java.io.tmpdir")));
    this.deduplicationWindow = deduplicationWindow;
    this.historyWindow = historyWindow;
    this.export = export;
    this.housekeepingInterval = housekeepingInterval;
    this.auditRetention = auditRetention;
    this.uploads = uploads;
    this.limits = limits;
    this.bulk = bulk;
    this.query = query;
    this.runs = runs;
    this.grpc = grpc;
    this.tls = tls;
    this.drainDelay = drainDelay;
  }

  /** How long requests in progress have to finish once the replica stops. */
  java.time.Duration gracePeriod() {
    return ((AbstractServerFactory) getServerFactory()).getShutdownGracePeriod().toJavaDuration();
  }

  /** Throws {@link IllegalArgumentException} for an unknown key or a value that does not fit. */
  static ControlPlaneConfiguration parse(ObjectNode given, Validator validator) {
    ObjectMapper mapper =
        Jackson.newObjectMapper().enable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
    try (InputStream defaults =
        Resources.getResource(ControlPlaneConfiguration.class, "defaults.yaml").openStream()) {
      byte[] merged =
          mapper.writeValueAsBytes(withDefaults(new YAMLMapper().readTree(defaults), given));
      ControlPlaneConfiguration config =
          new JsonConfigurationFactory<>(ControlPlaneConfiguration.class, validator, mapper, "dw")
              .build(unused -> new ByteArrayInputStream(merged), "The configuration");
      if (config.limits.maxInFlightSize().compareTo(config.limits.maxBodySize()) < 0) {
        throw new IllegalArgumentException(
            "limits.max_in_flight_size must be at least limits.max_body_size");
      }
      Connections.checkDatabaseUrl(config.database.getUrl());
      Connections.checkKafkaProperties(config.kafka.properties());
      return config;
    } catch (ConfigurationException e) {
      throw new IllegalArgumentException(describe(e));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Jackson's own messages quote values, which can be secrets. */
  private static String describe(ConfigurationException failure) {
    if (!(failure.getCause() instanceof JsonMappingException mapping)) {
      return String.join("; ", failure.getErrors()).replaceAll("\\s+", " ");
    }
    String path =
        mapping.getPath().stream()
            .map(
                step ->
                    step.getFieldName() == null
                        ? "[" + step.getIndex() + "]"
                        : "." + step.getFieldName())
            .collect(Collectors.joining())
            .replaceFirst("^\\.", "");
    if (mapping instanceof UnrecognizedPropertyException) {
      return "unknown key " + path;
    }
    if (mapping instanceof ValueInstantiationException refusal
        && refusal.getType().getRawClass().getName().startsWith("dev.firn.")
        && refusal.getCause() instanceof IllegalArgumentException reason) {
      return path + ": " + reason.getMessage();
    }
    return mapping instanceof MismatchedInputException mismatch && mismatch.getTargetType() != null
        ? path + " is not a valid " + mismatch.getTargetType().getSimpleName()
        : path + " has a value that does not fit";
  }

  private static JsonNode withDefaults(JsonNode defaults, ObjectNode given) {
    if (given.at("/server/type").asText().equals("simple")) {
      defaults.withObject("/server").remove(List.of("applicationConnectors", "adminConnectors"));
    }
    if (!given.at("/logging/type").asText("default").equals("default")) {
      defaults.withObject("/logging").removeAll();
    }
    return merge(defaults, given);
  }

  private static JsonNode merge(JsonNode base, JsonNode given) {
    if (!(base instanceof ObjectNode merged) || !given.isObject()) {
      return given;
    }
    given.forEachEntry((name, value) -> merged.set(name, merge(merged.path(name), value)));
    return merged;
  }
}
