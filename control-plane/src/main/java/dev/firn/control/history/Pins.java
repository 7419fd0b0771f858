package dev.firn.control.history;

import java.time.Duration;
import java.util.Collection;
import org.jdbi.v3.core.Handle;

/** Keeps the job's sweep away from the files of tables that are being read for long. */
public final class Pins {
  private Pins() {}

  /** Gives the pin's id. */
  public static long take(Handle handle, TableSnapshot table, Duration lifetime) {
    return handle
        .select(
            "INSERT INTO pins (table_id, metadata_location, expires_at)"
                + " VALUES (?, ?, now() + make_interval(secs => ?)) RETURNING pin_id",
            table.version().id(),
            table.version().metadata().metadataFileLocation(),
            lifetime.toMillis() / 1e3)
        .mapTo(long.class)
        .one();
  }

  /** One that has expired stays so: the sweep may have taken its metadata file. */
  public static void renew(Handle handle, Collection<Long> pins, Duration lifetime) {
    handle
        .createUpdate(
            "UPDATE pins SET expires_at = now() + make_interval(secs => :lifetime)"
                + " WHERE pin_id = ANY(:pins) AND expires_at > now()")
        .bind("lifetime", lifetime.toMillis() / 1e3)
        .bindArray("pins", Long.class, pins)
        .execute();
  }

  public static void release(Handle handle, Collection<Long> pins) {
    handle
        .createUpdate("DELETE FROM pins WHERE pin_id = ANY(:pins)")
        .bindArray("pins", Long.class, pins)
        .execute();
  }
}
