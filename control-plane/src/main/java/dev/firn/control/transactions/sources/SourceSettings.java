package dev.firn.control.transactions.sources;

import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import org.jdbi.v3.core.Jdbi;

/** Each project's limit on queued contributions running at once, and its options for sources. */
public final class SourceSettings {
  /** A {@code maxRunning} of zero is no limit. */
  public record Settings(int maxRunning, SourceOptions options) {}

  private final Jdbi jdbi;

  public SourceSettings(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  public Settings of(String project) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT max_running, options FROM source_settings WHERE project = ?", project)
                .map(
                    (row, unused) ->
                        new Settings(
                            row.getInt(1), StoredJson.read(row.getString(2), SourceOptions.class)))
                .findOne()
                .orElse(new Settings(0, SourceOptions.DEFAULT)));
  }

  public void set(String project, Settings settings) {
    if (settings.maxRunning() < 0) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "The limit on running contributions cannot be negative");
    }
    settings.options().check();
    jdbi.useHandle(
        handle ->
            handle.execute(
                "INSERT INTO source_settings VALUES (?, ?, ?) ON CONFLICT (project) DO UPDATE"
                    + " SET max_running = excluded.max_running, options = excluded.options",
                project,
                settings.maxRunning(),
                StoredJson.write(settings.options())));
  }
}
