package dev.firn.control.qserv;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import dev.firn.control.qserv.mysql.ArrayRows;
import dev.firn.control.qserv.mysql.BinaryEncoding;
import dev.firn.control.qserv.mysql.CharacterSet;
import dev.firn.control.qserv.mysql.Dialect;
import dev.firn.control.qserv.mysql.Load;
import dev.firn.control.qserv.mysql.TextRows;
import dev.firn.control.transactions.writing.RowParser;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.FrameSink;
import dev.firn.core.format.FrameWriter;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;

/** Reads a contribution by MySQL's rules, and adds the transaction and the chunk to each row. */
final class QservParser implements RowParser {
  static final String NAME = "qserv.v1";

  private final Databases databases;
  private final RegisteredTables tables;

  QservParser(Databases databases, RegisteredTables tables) {
    this.databases = databases;
    this.tables = tables;
  }

  @Override
  public void check(Map<String, String> stored) {
    LoadOptions options = LoadOptions.of(stored);
    Dialect.parse(options.dialect());
    CharacterSet.named(options.charsetName());
    if (options.json()) {
      BinaryEncoding.named(options.binaryEncoding());
    }
  }

  @Override
  public boolean rereads() {
    return false;
  }

  @Override
  public void parse(Task task, FrameSink sink) throws IOException {
    LoadOptions options = LoadOptions.of(task.options());
    String database = task.name().project();
    TableDefinition definition = tables.require(new TableName(database, options.table()));
    if (definition.partitioned() && !databases.isAllocated(database, options.chunk())) {
      throw cannotStart("Chunk " + options.chunk() + " is not allocated: POST /ingest/chunk first");
    }
    List<NestedField> fields = definition.icebergSchema().columns();
    Schema schema = schemaWith(fields, task);
    List<NestedField> columns = schema.columns().subList(0, fields.size());
    sink.begin(schema, columns);
    FrameWriter frames = new FrameWriter(columns, sink);
    Load load =
        new Load(
            definition.mysqlColumns(), frames, stamp(frames, definition, options), task.tally());
    try (InputStream in = task.source().open()) {
      if (options.json()) {
        readJson(in, BinaryEncoding.named(options.binaryEncoding()), load);
      } else {
        TextRows.read(
            in, Dialect.parse(options.dialect()), CharacterSet.named(options.charsetName()), load);
      }
    } catch (IOException | RuntimeException e) {
      task.tally().countUnsent(frames.pendingRows());
      throw e;
    }
  }

  /** The native API can add columns after these, but can also drop or replace the table. */
  private static Schema schemaWith(List<NestedField> fields, Task task) {
    TableVersion table = task.table();
    if (table == null
        || !table.schema().columns().stream().limit(fields.size()).toList().equals(fields)) {
      throw cannotStart("Table " + task.name() + " no longer has the registered columns");
    }
    return table.schema();
  }

  private static Runnable stamp(FrameWriter frames, TableDefinition table, LoadOptions options) {
    FrameWriter.Values transaction = frames.column(table.columns().size());
    if (!table.partitioned()) {
      return () -> transaction.addLong(options.transactionId());
    }
    FrameWriter.Values chunk = frames.column(table.columns().size() + 1);
    return () -> {
      transaction.addLong(options.transactionId());
      chunk.addInt((int) options.chunk());
    };
  }

  private static void readJson(InputStream body, BinaryEncoding encoding, Load load)
      throws IOException {
    try (JsonParser json = Calls.JSON.createParser(body)) {
      DataBody.seekRows(json);
      ArrayRows.read(json, encoding, load);
    } catch (JsonProcessingException e) {
      throw cannotStart(String.valueOf(Calls.malformed(e).getMessage()));
    }
  }

  private static FirnException cannotStart(String reason) {
    return new FirnException(ErrorCode.FAILED_PRECONDITION, reason);
  }
}
