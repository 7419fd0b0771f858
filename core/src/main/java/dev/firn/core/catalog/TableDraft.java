package dev.firn.core.catalog;

import java.util.Locale;
import java.util.UUID;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.LocationProviders;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.LocationProvider;

/**
 * A table whose Iceberg commits stay in memory. Any number of drafts can then be published in one
 * Postgres transaction, which Iceberg's catalogs cannot do.
 */
public final class TableDraft {
  private final TableVersion base;
  private final FileIO io;
  private final Table table;
  private TableMetadata current;

  TableDraft(TableVersion base, FileIO io) {
    this.base = base;
    this.io = io;
    this.current = base.metadata();
    this.table = new BaseTable(new InMemoryOperations(), base.name().toString(), report -> {});
  }

  public TableVersion base() {
    return base;
  }

  /** The table with the changes made so far. */
  public TableVersion current() {
    return new TableVersion(base.id(), base.name(), current);
  }

  public Table table() {
    return table;
  }

  public boolean changed() {
    return !current.equals(base.metadata());
  }

  /** Writes the draft's metadata file. Nothing refers to it until {@link Catalog#swap}. */
  public TableVersion write() {
    String location =
        String.format(
            Locale.ROOT,
            "%s/metadata/%05d-%s.metadata.json",
            current.location(),
            current.lastSequenceNumber(),
            UUID.randomUUID());
    TableMetadataParser.write(current, io.newOutputFile(location));
    TableMetadata written =
        TableMetadata.buildFrom(current).discardChanges().withMetadataLocation(location).build();
    return new TableVersion(base.id(), base.name(), written);
  }

  private final class InMemoryOperations implements TableOperations {
    @Override
    public TableMetadata current() {
      return current;
    }

    @Override
    public TableMetadata refresh() {
      return current;
    }

    @Override
    public void commit(TableMetadata from, TableMetadata to) {
      current = to;
    }

    @Override
    public FileIO io() {
      return io;
    }

    @Override
    public String metadataFileLocation(String fileName) {
      return current.location() + "/metadata/" + fileName;
    }

    @Override
    public LocationProvider locationProvider() {
      return LocationProviders.locationsFor(current.location(), current.properties());
    }
  }
}
