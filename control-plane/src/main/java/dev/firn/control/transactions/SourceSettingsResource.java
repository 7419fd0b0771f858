package dev.firn.control.transactions;

import static java.util.Objects.requireNonNullElse;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.transactions.sources.SourceOptions;
import dev.firn.control.transactions.sources.SourceSettings;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import org.jspecify.annotations.Nullable;

/** A project's settings for the queue and for fetching sources. */
@Path("/api/v1/projects/{project}/source-settings")
@Produces(MediaType.APPLICATION_JSON)
public final class SourceSettingsResource {
  /** In a request, a field that is left out keeps its value. */
  record Fields(
      @Nullable Integer maxRunning,
      @Nullable Integer connectSeconds,
      @Nullable Integer totalSeconds,
      @Nullable Integer stallSeconds,
      @Nullable Long minBytesPerSecond,
      @Nullable Boolean verifyHost,
      @Nullable Boolean verifyPeer,
      @Nullable String caCertificates) {}

  private final SourceSettings settings;

  SourceSettingsResource(SourceSettings settings) {
    this.settings = settings;
  }

  @GET
  @Requires(value = Permission.READ, or = Permission.WRITE)
  @Operation(summary = "Show how a project's sources are fetched")
  public Fields getSourceSettings(@PathParam("project") String project) {
    SourceSettings.Settings now = settings.of(project);
    SourceOptions options = now.options();
    return new Fields(
        now.maxRunning(),
        options.connectSeconds(),
        options.totalSeconds(),
        options.stallSeconds(),
        options.minBytesPerSecond(),
        options.verifyHost(),
        options.verifyPeer(),
        options.caCertificates());
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.ADMIN)
  @Operation(summary = "Change how a project's sources are fetched")
  public Fields changeSourceSettings(@PathParam("project") String project, Fields change) {
    SourceSettings.Settings now = settings.of(project);
    SourceOptions options = now.options();
    settings.set(
        project,
        new SourceSettings.Settings(
            requireNonNullElse(change.maxRunning(), now.maxRunning()),
            new SourceOptions(
                requireNonNullElse(change.connectSeconds(), options.connectSeconds()),
                requireNonNullElse(change.totalSeconds(), options.totalSeconds()),
                requireNonNullElse(change.stallSeconds(), options.stallSeconds()),
                requireNonNullElse(change.minBytesPerSecond(), options.minBytesPerSecond()),
                requireNonNullElse(change.verifyHost(), options.verifyHost()),
                requireNonNullElse(change.verifyPeer(), options.verifyPeer()),
                requireNonNullElse(change.caCertificates(), options.caCertificates()))));
    return getSourceSettings(project);
  }
}
