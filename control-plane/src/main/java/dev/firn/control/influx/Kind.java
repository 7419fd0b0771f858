package dev.firn.control.influx;

import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** What a tag or field of a point holds, with InfluxDB's word for it and its column's type. */
enum Kind {
  TAG("tag", Types.StringType.get()),
  FLOAT("float", Types.DoubleType.get()),
  INTEGER("integer", Types.LongType.get()),
  UNSIGNED("unsigned", Types.DecimalType.of(20, 0)),
  STRING("string", Types.StringType.get()),
  BOOLEAN("boolean", Types.BooleanType.get());

  final String word;

  @SuppressWarnings("ImmutableEnumChecker")
  final Type type;

  Kind(String word, Type type) {
    this.word = word;
    this.type = type;
  }
}
