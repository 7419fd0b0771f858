package dev.firn.control.query;

import com.google.common.collect.Streams;
import dev.firn.control.history.History;
import dev.firn.control.history.ReadPoint;
import dev.firn.control.history.TableSnapshot;
import dev.firn.control.query.worker.LeasedWorker;
import dev.firn.control.query.worker.Request;
import dev.firn.control.query.worker.ResultColumn;
import dev.firn.control.query.worker.RowSink;
import dev.firn.control.query.worker.WorkerLimits;
import dev.firn.control.query.worker.WorkerPool;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.CatalogState;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import java.util.function.LongFunction;
import org.apache.iceberg.expressions.Expressions;
import org.jspecify.annotations.Nullable;

/** Runs read-only SQL over Firn's tables, all at one commit. Thread-safe. */
public final class QueryEngine implements Closeable {
  private final History history;
  private final QuerySettings config;
  private final FilePlanner planner;
  private final WorkerPool workers;
  private final @Nullable FileCache cache;

  public QueryEngine(Catalog catalog, History history, QuerySettings config, Path tempDirectory) {
    this.history = history;
    this.config = config;
    this.planner = new FilePlanner(catalog);
    this.cache =
        catalog.warehouse().isLocal()
            ? null
            : new FileCache(catalog.warehouse().io(), config.cacheSize().toBytes(), tempDirectory);
    this.workers =
        new WorkerPool(
            tempDirectory,
            new WorkerLimits(
                config.memory().toBytes(), config.maxSpillSize().toBytes(), config.threads()),
            config.maxConcurrent());
  }

  /** Returns the whole result, within the configured time and result limits. */
  public QueryResult run(Query query) {
    return run(query, ReadPoint.LATEST);
  }

  public QueryResult run(Query query, ReadPoint point) {
    Collector result = new Collector();
    long commitId =
        execute(
            query,
            point,
            config.timeout().toJavaDuration(),
            config.maxRows(),
            config.maxResultSize().toBytes(),
            unused -> result);
    return new QueryResult(result.columns, result.rows, commitId);
  }

  /**
   * Passes on a result of any size, as fast as the sink takes it. The sink's time counts too.
   *
   * @param sinkAtCommit gives the sink, once the id of the commit to be read is known
   */
  public void stream(Query query, Duration timeout, LongFunction<RowSink> sinkAtCommit) {
    execute(query, ReadPoint.LATEST, timeout, Long.MAX_VALUE, Long.MAX_VALUE, sinkAtCommit);
  }

  private long execute(
      Query query,
      ReadPoint point,
      Duration timeout,
      long maxRows,
      long maxBytes,
      LongFunction<RowSink> sinkAtCommit) {
    checkText(query.sql());
    try (LeasedWorker worker = workers.lease(config.queueTimeout().toJavaDuration(), timeout)) {
      Collector parsed = new Collector();
      worker.call(new Request.Parse(query.sql()), parsed);
      SyntaxTree tree = SyntaxTree.read(parsed.rows.get(0));

      History.View past = history.view(point);
      CatalogState state = past.state();
      VisibleTables visible = new VisibleTables(state, query.mayRead());
      Optional<String> answer = CatalogCommands.answer(tree.command(), visible, past);
      List<TableReference> references = answer.isPresent() ? List.of() : tree.checkedTables();
      List<TablePointer> tables = references.stream().map(visible::resolve).distinct().toList();
      SandboxNames.checkUsable(tables);
      List<TableSnapshot> snapshots = tables.stream().map(past::read).toList();
      List<ScannedFiles> plans = snapshots.stream().map(table -> plan(table, query)).toList();

      try (LocalFiles local = localFiles(plans, worker)) {
        List<TableView> views =
            Streams.zip(
                    snapshots.stream(),
                    plans.stream(),
                    (table, files) -> new TableView(table, files, local))
                .toList();
        worker.call(
            new Request.Execute(
                views.stream().flatMap(TableView::readablePaths).toList(),
                views.stream().flatMap(view -> view.definition().stream()).toList(),
                answer.orElseGet(() -> SandboxNames.disambiguate(query.sql(), references)),
                query.parameters(),
                maxRows,
                maxBytes),
            sinkAtCommit.apply(state.commitId()));
      }
      return state.commitId();
    }
  }

  private ScannedFiles plan(TableSnapshot table, Query query) {
    return planner.plan(
        table, query.pruning().getOrDefault(table.name(), Expressions.alwaysTrue()));
  }

  private LocalFiles localFiles(List<ScannedFiles> plans, LeasedWorker worker) {
    if (cache == null) {
      return LocalFiles.IN_PLACE;
    }
    Map<String, Long> sizes = new HashMap<>();
    plans.forEach(plan -> sizes.putAll(plan.sizes()));
    try {
      return cache.hold(sizes, worker.remaining());
    } catch (TimeoutException e) {
      throw worker.outOfTime().with("phase", "copying the tables' files from S3");
    }
  }

  private void checkText(String sql) {
    if (sql.length() > config.maxLength()) {
      throw new FirnException(
              ErrorCode.QUERY_LIMIT_EXCEEDED,
              "The query has "
                  + sql.length()
                  + " characters, over the limit of "
                  + config.maxLength())
          .with("setting", "query.max_length")
          .with("limit", config.maxLength())
          .with("observed", sql.length());
    }
    // Either could make the text that runs differ from the text that was checked.
    if (sql.indexOf('\0') >= 0 || !StandardCharsets.UTF_8.newEncoder().canEncode(sql)) {
      throw new FirnException(
          ErrorCode.INVALID_QUERY, "The query holds a NUL character or is not valid Unicode");
    }
  }

  /** Starts a worker, so that the first query need not wait for one. */
  public void warmUp() {
    workers.warmUp();
  }

  @Override
  public void close() {
    try (cache) {
      workers.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static final class Collector implements RowSink {
    private final List<ResultColumn> columns = new ArrayList<>();
    private final List<String> rows = new ArrayList<>();

    @Override
    public void columns(List<ResultColumn> found) {
      columns.addAll(found);
    }

    @Override
    public void row(String json) {
      rows.add(json);
    }
  }
}
