package dev.firn.core.predicate;

import org.apache.iceberg.expressions.BoundPredicate;
import org.apache.iceberg.expressions.UnboundPredicate;
import org.apache.iceberg.transforms.Transform;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.util.SerializableFunction;

/**
 * Leaves a value as it is, but does not claim to keep its order, so Iceberg draws no conclusion
 * from a file's bounds. Parquet orders UUIDs unsigned and Iceberg signed: trusting their bounds
 * would skip files that hold a match, and drop whole files that hold rows to keep.
 */
enum Unordered implements Transform<Object, Object> {
  INSTANCE;

  @Override
  public SerializableFunction<Object, Object> bind(Type type) {
    return value -> value;
  }

  @Override
  public boolean canTransform(Type type) {
    return type.isPrimitiveType();
  }

  @Override
  public Type getResultType(Type sourceType) {
    return sourceType;
  }

  @Override
  public UnboundPredicate<Object> project(String name, BoundPredicate<Object> predicate) {
    throw new UnsupportedOperationException("No table is partitioned by this transform");
  }

  @Override
  public UnboundPredicate<Object> projectStrict(String name, BoundPredicate<Object> predicate) {
    return project(name, predicate);
  }
}
