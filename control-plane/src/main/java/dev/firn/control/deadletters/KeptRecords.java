package dev.firn.control.deadletters;

import dev.firn.control.streams.Batch;
import dev.firn.control.tables.ConstraintRules;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PartitionLimit;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.types.Types;

/** The bytes of dead letters in the warehouse, and their way back to being a batch. */
final class KeptRecords {
  private final Catalog catalog;
  private final PartitionLimit partitions;

  KeptRecords(Catalog catalog, BufferAllocator allocator) {
    this.catalog = catalog;
    this.partitions = new PartitionLimit(allocator);
  }

  /** Throws a conflict that says why, if the letter cannot be sent again. */
  Batch asBatch(DeadLetter letter) {
    LogRecord.Part part = read(letter);
    BatchHeader header = part.header();
    if (letter.project() != null && !letter.project().equals(header.table().project())) {
      throw refusal(letter, "its file holds another record");
    }
    if (header.attempt() != BatchHeader.STREAMED) {
      throw refusal(
          letter, "it is part of a transaction, which is all or nothing; load the data again");
    }
    TableVersion current =
        catalog
            .find(header.tableId())
            .filter(table -> table.name().equals(header.table()))
            .orElseThrow(() -> refusal(letter, "its table " + header.table() + " was dropped"));
    if (header.operation() == Operation.DELETE) {
      new ConstraintRules(catalog)
          .checkUnreferenced(
              current, "stream deletes to", "delete with a predicate, which is checked");
    }
    TableVersion table = asWritten(letter, header, current);
    List<String> columns = new ArrayList<>();
    for (int id : header.columnIds()) {
      Types.NestedField column = table.schema().asStruct().field(id);
      if (column == null) {
        throw refusal(letter, "its table has no column with id " + id);
      }
      columns.add(column.name());
    }
    Batch batch =
        new Batch(
            table,
            header.operation(),
            columns,
            part.payload(),
            letter.replayLabel(header.table().project()),
            header.contentHash());
    try {
      // This decodes every frame. One that the job cannot read would cost it a restart.
      partitions.check(table, batch.operation(), columns, batch.payload());
    } catch (MalformedBatchException | FirnException e) {
      throw refusal(letter, String.valueOf(e.getMessage()));
    }
    return batch;
  }

  void delete(DeadLetter letter) {
    catalog.warehouse().io().deleteFile(letter.recordLocation());
  }

  /** The payload is laid out for the schema that the table had when the batch was accepted. */
  private static TableVersion asWritten(DeadLetter letter, BatchHeader header, TableVersion table) {
    if (!table.metadata().schemasById().containsKey(header.schemaId())) {
      throw refusal(letter, "its table has no schema " + header.schemaId());
    }
    return new TableVersion(
        table.id(),
        table.name(),
        TableMetadata.buildFrom(table.metadata()).setCurrentSchema(header.schemaId()).build());
  }

  private LogRecord.Part read(DeadLetter letter) {
    try (InputStream in =
        catalog.warehouse().io().newInputFile(letter.recordLocation()).newStream()) {
      if (LogRecordCodec.decode(in.readAllBytes()) instanceof LogRecord.Part part
          && part.count() == 1) {
        return part;
      }
      throw refusal(letter, "it is not a whole batch");
    } catch (MalformedBatchException e) {
      throw refusal(letter, String.valueOf(e.getMessage()));
    } catch (NotFoundException e) {
      throw refusal(letter, "its file is gone from the warehouse");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static FirnException refusal(DeadLetter letter, String reason) {
    return new FirnException(
            ErrorCode.CONFLICT, "Cannot replay dead letter " + letter.id() + ": " + reason)
        .with("id", letter.id());
  }
}
