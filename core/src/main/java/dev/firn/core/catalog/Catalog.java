package dev.firn.core.catalog;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.collect.Streams;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.Warehouse;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.TableProperties;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.PreparedBatch;
import org.jdbi.v3.core.statement.StatementContext;
import org.jdbi.v3.core.transaction.TransactionIsolationLevel;

/**
 * Firn's tables, kept in the rows that Iceberg's {@code JdbcCatalog} reads under the catalog name
 * {@value #NAME}. No failure here deletes a file: the outcome of a swap can be unknown.
 */
public final class Catalog {
  public static final String NAME = "firn";

  private static final int ALTER_ATTEMPTS = 50;
  private static final Map<String, String> TABLE_DEFAULTS =
      Map.of(
          TableProperties.FORMAT_VERSION, "2",
          TableProperties.PARQUET_COMPRESSION, "zstd",
          TableProperties.PARQUET_COMPRESSION_LEVEL, "1",
          TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, Integer.toString(16 << 20),
          TableProperties.METADATA_PREVIOUS_VERSIONS_MAX, "10",
          TableProperties.MANIFEST_MIN_MERGE_COUNT, "20");

  private final Jdbi jdbi;
  private final Warehouse warehouse;
  private final Cache<UUID, TableVersion> versions =
      Caffeine.newBuilder().maximumSize(1_000).expireAfterAccess(Duration.ofMinutes(10)).build();

  public Catalog(Jdbi jdbi, Warehouse warehouse) {
    this.jdbi = jdbi;
    this.warehouse = warehouse;
  }

  public Warehouse warehouse() {
    return warehouse;
  }

  /** Refuses a warehouse that cannot reach the tables there are. They would all look broken. */
  public void checkWarehouse() {
    jdbi.withHandle(
            handle ->
                handle
                    .select(
                        "SELECT location FROM tables WHERE starts_with(location, 's3:') = ? LIMIT"
                            + " 1",
                        warehouse.isLocal())
                    .mapTo(String.class)
                    .findFirst())
        .ifPresent(
            location -> {
              throw new IllegalArgumentException(
                  "Cannot use warehouse %s: there is a table at %s, and tables cannot be partly on disk and partly in S3"
                      .formatted(warehouse.root(), location));
            });
  }

  public Optional<TableVersion> find(TableName name) {
    return pointers("WHERE project = ? AND name = ?", name.project(), name.table()).stream()
        .findFirst()
        .map(this::load);
  }

  public Optional<TableVersion> find(UUID id) {
    return pointers("WHERE table_id = ?", id).stream().findFirst().map(this::load);
  }

  /** Those of the tables that exist. */
  public Map<UUID, TablePointer> pointers(Collection<UUID> ids) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT * FROM live_tables WHERE table_id = ANY(:ids)")
                .bindArray("ids", UUID.class, ids)
                .map(Catalog::pointer)
                .collect(Collectors.toMap(TablePointer::id, pointer -> pointer)));
  }

  public TableVersion require(TableName name) {
    return find(name).orElseThrow(() -> notFound(name));
  }

  public List<TablePointer> list(String project) {
    return pointers("WHERE project = ? ORDER BY name", project);
  }

  /** Every table of every project, with the commit that they all stand at. */
  public CatalogState state() {
    return jdbi.inTransaction(
        TransactionIsolationLevel.REPEATABLE_READ,
        handle ->
            new CatalogState(
                handle.select("SELECT last_commit_id FROM ledger_head").mapTo(long.class).one(),
                handle
                    .select("SELECT * FROM live_tables ORDER BY project, name")
                    .map(Catalog::pointer)
                    .list()));
  }

  public TableVersion load(TablePointer pointer) {
    TableVersion known = versions.getIfPresent(pointer.id());
    if (known != null
        && known.metadata().metadataFileLocation().equals(pointer.metadataLocation())) {
      return known;
    }
    TableMetadata metadata = TableMetadataParser.read(warehouse.io(), pointer.metadataLocation());
    TableVersion loaded = new TableVersion(pointer.id(), pointer.name(), metadata);
    versions.put(pointer.id(), loaded);
    return loaded;
  }

  /** A table to scan or to change in memory. It never moves to a later version. */
  public TableDraft draft(TableVersion version) {
    return new TableDraft(version, warehouse.io());
  }

  /** Creates a table, and its project if need be. Iceberg assigns fresh field ids. */
  public TableVersion create(
      TableName name, Schema schema, PartitionSpec spec, Map<String, String> properties) {
    UUID id = UUID.randomUUID();
    String location = warehouse.tableLocation(name.project(), name.table(), id);
    Map<String, String> allProperties = new HashMap<>(TABLE_DEFAULTS);
    allProperties.putAll(properties);
    SortOrder.Builder byKey = SortOrder.builderFor(schema);
    TableKey.columns(schema).forEach(column -> byKey.asc(column.name()));
    TableMetadata metadata =
        TableMetadata.buildFrom(
                TableMetadata.newTableMetadata(
                    schema, spec, byKey.build(), location, allProperties))
            .assignUUID(id.toString())
            .build();
    TableVersion created = draft(new TableVersion(id, name, metadata)).write();
    jdbi.useTransaction(handle -> register(handle, created));
    return created;
  }

  private static void register(Handle handle, TableVersion table) {
    TableName name = table.name();
    int inserted =
        handle.execute(
            "INSERT INTO iceberg_tables VALUES (?, ?, ?, ?, NULL, 'TABLE') ON CONFLICT DO NOTHING",
            NAME,
            name.project(),
            name.table(),
            table.metadata().metadataFileLocation());
    if (inserted == 0) {
      throw new FirnException(ErrorCode.ALREADY_EXISTS, "Table " + name + " already exists")
          .with("table", name.toString());
    }
    handle.execute(
        "INSERT INTO tables (table_id, project, name, location) VALUES (?, ?, ?, ?)",
        table.id(),
        name.project(),
        name.table(),
        table.metadata().location());
    handle.execute(
        "INSERT INTO iceberg_namespace_properties VALUES (?, ?, 'exists', 'true')"
            + " ON CONFLICT DO NOTHING",
        NAME,
        name.project());
  }

  /** Applies a change of schema or properties, again if a commit gets in between. */
  public TableVersion alter(TableName name, Consumer<Table> change) {
    for (int attempt = 0; attempt < ALTER_ATTEMPTS; attempt++) {
      TableDraft draft = draft(require(name));
      change.accept(draft.table());
      if (!draft.changed()) {
        return draft.base();
      }
      TableVersion next = draft.write();
      if (jdbi.withHandle(handle -> swap(handle, draft.base(), next))) {
        return next;
      }
    }
    throw new FirnException(ErrorCode.UNAVAILABLE, "Table " + name + " is too busy to change")
        .withRetryAfter(Duration.ofSeconds(1));
  }

  /** Points the catalog at {@code next} if it still points at {@code base}. */
  public boolean swap(Handle handle, TableVersion base, TableVersion next) {
    return swap(handle, List.of(base), List.of(next));
  }

  /** The same for many tables in one round trip. If it is false, the caller must roll back. */
  public boolean swap(Handle handle, List<TableVersion> bases, List<TableVersion> nexts) {
    try (PreparedBatch batch =
        handle.prepareBatch(
            """
            UPDATE iceberg_tables
            SET metadata_location = ?, previous_metadata_location = metadata_location
            WHERE catalog_name = ? AND table_namespace = ? AND table_name = ?
              AND metadata_location = ?
            """)) {
      Streams.forEachPair(
          bases.stream(),
          nexts.stream(),
          (base, next) ->
              batch.add(
                  next.metadata().metadataFileLocation(),
                  NAME,
                  base.name().project(),
                  base.name().table(),
                  base.metadata().metadataFileLocation()));
      if (Arrays.stream(batch.execute()).anyMatch(updated -> updated != 1)) {
        return false;
      }
    }
    // Safe before the transaction ends: load() compares locations before it trusts the cache.
    nexts.forEach(next -> versions.put(next.id(), next));
    return true;
  }

  /** Removes a table from the catalog. Maintenance deletes its files later. */
  public void drop(TableName name) {
    jdbi.useTransaction(
        handle -> {
          int dropped =
              handle.execute(
                  "DELETE FROM iceberg_tables"
                      + " WHERE catalog_name = ? AND table_namespace = ? AND table_name = ?",
                  NAME,
                  name.project(),
                  name.table());
          if (dropped == 0) {
            throw notFound(name);
          }
          handle.execute(
              "UPDATE tables SET dropped_at = now()"
                  + " WHERE project = ? AND name = ? AND dropped_at IS NULL",
              name.project(),
              name.table());
        });
  }

  private List<TablePointer> pointers(String condition, Object... arguments) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT * FROM live_tables " + condition, arguments)
                .map(Catalog::pointer)
                .list());
  }

  private static TablePointer pointer(ResultSet row, StatementContext unused) throws SQLException {
    return new TablePointer(
        row.getObject("table_id", UUID.class),
        new TableName(row.getString("project"), row.getString("name")),
        row.getString("metadata_location"));
  }

  private static FirnException notFound(TableName name) {
    return new FirnException(ErrorCode.NOT_FOUND, "Table " + name + " does not exist")
        .with("table", name.toString());
  }
}
