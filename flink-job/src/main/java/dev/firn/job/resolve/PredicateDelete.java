package dev.firn.job.resolve;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.TableTasks;
import dev.firn.core.predicate.Predicates;
import dev.firn.core.transaction.Branches;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.commit.Publisher;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Evaluator;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.ExpressionVisitors;
import org.apache.iceberg.expressions.InclusiveMetricsEvaluator;
import org.apache.iceberg.expressions.Projections;
import org.apache.iceberg.expressions.StrictMetricsEvaluator;
import org.apache.iceberg.expressions.UnboundPredicate;
import org.apache.iceberg.types.TypeUtil;
import org.roaringbitmap.RoaringBitmap;

/** Deletes the rows that match a predicate. It reads a file only if its bounds leave doubt. */
public final class PredicateDelete {
  private final Catalog catalog;
  private final TableTasks tasks;
  private final FileIndex index;
  private final Publisher publisher;

  public PredicateDelete(Catalog catalog, TableTasks tasks, FileIndex index, Publisher publisher) {
    this.catalog = catalog;
    this.tasks = tasks;
    this.index = index;
    this.publisher = publisher;
  }

  public void run(TableTasks.Task task) {
    long started = System.nanoTime();
    TableEdit edit;
    try {
      TableVersion table =
          catalog
              .find(task.table())
              .orElseThrow(() -> new FirnException(ErrorCode.NOT_FOUND, "The table was dropped"));
      Expression where = Predicates.parse(Objects.requireNonNull(task.predicate()), table.schema());
      edit = resolve(index.filesOf(table), where);
      new Constraints(catalog, index, Branches.MAIN, List.of(edit)).check();
    } catch (FirnException e) {
      tasks.fail(task.id(), e.code(), String.valueOf(e.getMessage()));
      return;
    }
    publisher.publish(
        task.table(),
        started,
        edit.asChangeOfRows(),
        (transaction, commitId) -> {
          if (!TableTasks.complete(transaction, task.id(), edit.deletedRows(), commitId)) {
            throw new ConflictException("The delete was given up or done meanwhile");
          }
        });
  }

  /** Binding would leave out the columns of conditions that it can decide by the type alone. */
  private static Set<Integer> columnsIn(Expression where, Schema schema) {
    Set<Integer> ids = new HashSet<>();
    ExpressionVisitors.visit(
        where,
        new ExpressionVisitors.ExpressionVisitor<Boolean>() {
          @Override
          public <T> Boolean predicate(UnboundPredicate<T> condition) {
            return ids.add(schema.findField(condition.ref().name()).fieldId());
          }
        });
    return ids;
  }

  private TableEdit resolve(TableFiles files, Expression where) {
    Schema schema = files.table().schema();
    Schema columns = TypeUtil.select(schema, columnsIn(where, schema));
    InclusiveMetricsEvaluator mayMatch = new InclusiveMetricsEvaluator(schema, where);
    StrictMetricsEvaluator allMatch = new StrictMetricsEvaluator(schema, where);
    Evaluator rowMatches = new Evaluator(columns.asStruct(), where);
    PartitionSpec spec = files.table().metadata().spec();
    Evaluator partitionMayMatch =
        new Evaluator(spec.partitionType(), Projections.inclusive(spec).project(where));
    TableEdit edit = new TableEdit(index, files);
    for (DataFile file : files.data()) {
      if (!mayMatch.eval(file)
          || (file.specId() == spec.specId() && !partitionMayMatch.eval(file.partition()))) {
        continue;
      }
      RoaringBitmap rows = new RoaringBitmap();
      if (allMatch.eval(file)) {
        rows.add(0, file.recordCount());
      } else {
        ParquetFiles.scan(
            index.open(file),
            columns,
            (row, position) -> {
              if (rowMatches.eval(row)) {
                rows.add(position);
              }
            });
      }
      edit.deleteRows(file, rows);
    }
    return edit;
  }
}
