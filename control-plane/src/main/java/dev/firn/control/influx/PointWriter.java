package dev.firn.control.influx;

import com.google.common.io.ByteStreams;
import dev.firn.control.http.BodyDecoder;
import dev.firn.control.rows.Bodies;
import dev.firn.control.rows.Body;
import dev.firn.control.rows.RowWriter;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.StreamName;
import dev.firn.control.tables.SchemaEvolution;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.RowTarget;
import jakarta.ws.rs.container.ContainerRequestContext;
import java.io.IOException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;

/** Turns a body of line protocol into one batch of patches for each measurement. */
final class PointWriter {
  private static final Set<ErrorCode> NO_LINE_FITS =
      Set.of(ErrorCode.TYPE_MISMATCH, ErrorCode.CONFLICT);

  /** What a bad line costs the good ones. */
  enum Tolerance {
    KEEP_GOOD_LINES,
    NONE_IF_MALFORMED,
    ALL_OR_NONE
  }

  /** {@code dropped} counts the lines that were at fault. */
  record Outcome(
      int stored, int dropped, boolean hitSchemaLimit, List<Refusals.Line> firstDropped) {
    boolean firstIsMalformed() {
      return firstDropped.get(0).fault() == BadLine.Fault.SYNTAX;
    }

    /** In the words of InfluxDB 1 and 2, which Telegraf looks for. */
    String summary() {
      Refusals.Line first = firstDropped.get(0);
      String reason = first.reason() + " (line " + first.number() + ")";
      if (firstIsMalformed()) {
        reason = "unable to parse '" + first.text() + "': " + reason;
      }
      return stored == 0 && firstIsMalformed()
          ? reason
          : "partial write: " + reason + " dropped=" + dropped;
    }
  }

  private final Catalog catalog;
  private final RowWriter writer;
  private final Bodies bodies;
  private final long maxBodyBytes;
  private final SideBySide threads = new SideBySide("influx-write", 8);

  PointWriter(Catalog catalog, RowWriter writer, Bodies bodies, long maxBodyBytes) {
    this.catalog = catalog;
    this.writer = writer;
    this.bodies = bodies;
    this.maxBodyBytes = maxBodyBytes;
  }

  Outcome write(
      String project, ContainerRequestContext request, Precision precision, Tolerance tolerance)
      throws IOException {
    // While it is open, the body counts against the budget that bounds all requests' memory.
    try (Body body = bodies.read(BodyDecoder.open(request, maxBodyBytes))) {
      byte[] bytes = new byte[Math.toIntExact(body.size())];
      ByteStreams.readFully(body.open(), bytes);
      ParsedBody parsed =
          new ParsedBody(bytes, precision, ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now()));
      Refusals refusals = parsed.malformed();
      if (tolerance == Tolerance.ALL_OR_NONE) {
        parsed
            .tables()
            .forEach(table -> refusals.addAll(rehearse(new TableName(project, table), parsed)));
      }
      int stored = 0;
      if (tolerance == Tolerance.KEEP_GOOD_LINES || refusals.count() == 0) {
        threads.forEach(
            parsed.tables(),
            table -> {
              Refusals ofTable = new TableWrite(parsed).run(new TableName(project, table));
              synchronized (refusals) {
                refusals.addAll(ofTable);
              }
            });
        stored = parsed.points() - refusals.count();
      }
      return new Outcome(
          stored,
          refusals.count(),
          refusals.has(BadLine.Fault.SCHEMA_LIMIT),
          refusals.firstLines(bytes));
    }
  }

  private Refusals rehearse(TableName table, ParsedBody parsed) {
    RowTarget target =
        SchemaEvolution.target(table, catalog.find(table).orElse(null), Operation.PATCH);
    return parsed.fitTo(target).refusals();
  }

  /** The writer may fit the lines to several versions of the table. The last one counts. */
  private final class TableWrite {
    private final ParsedBody parsed;
    private Refusals refusals = new Refusals();

    TableWrite(ParsedBody parsed) {
      this.parsed = parsed;
    }

    Refusals run(TableName table) {
      BatchLabel label = new BatchLabel(StreamName.implicit(table), null, null);
      try {
        writer.write(new RowWriter.Rows(table, Operation.PATCH, label, 0, this::encode));
      } catch (FirnException e) {
        if (e.code() == ErrorCode.CONFLICT) {
          // A table with constraints is refused before any line is fitted to it.
          refusals = rehearse(table, parsed);
        }
        if (refusals.count() == 0 || !NO_LINE_FITS.contains(e.code())) {
          throw e;
        }
      }
      return refusals;
    }

    private EncodedRows encode(RowTarget target) {
      TablePoints points = parsed.fitTo(target);
      refusals = points.refusals();
      if (points.noneFits()) {
        throw new FirnException(ErrorCode.TYPE_MISMATCH, "No line fits table " + target.name());
      }
      return points.encode();
    }
  }
}
