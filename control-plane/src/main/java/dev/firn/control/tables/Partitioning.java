package dev.firn.control.tables;

import com.google.common.primitives.Ints;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.iceberg.PartitionField;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/**
 * The API's spelling of partition fields: {@code region}, {@code day(ts)}, {@code bucket(8, id)}.
 */
final class Partitioning {
  private static final int MAX_FIELDS = 8;
  private static final int MAX_BUCKETS = 1_024;
  private static final Pattern CALL = Pattern.compile("(\\w+)\\((.+)\\)");
  private static final Pattern BUCKET = Pattern.compile("bucket\\[(\\d+)]");

  private Partitioning() {}

  static PartitionSpec parse(List<String> fields, Schema schema) {
    if (fields.size() > MAX_FIELDS) {
      throw FirnException.limitExceeded(
          "The number of partition fields", MAX_FIELDS, fields.size());
    }
    PartitionSpec.Builder spec = PartitionSpec.builderFor(schema);
    fields.forEach(field -> add(spec, field, schema));
    return spec.build();
  }

  static List<String> format(PartitionSpec spec) {
    return spec.fields().stream().map(field -> format(field, spec.schema())).toList();
  }

  private static String format(PartitionField field, Schema schema) {
    String column = schema.findColumnName(field.sourceId());
    Matcher bucket = BUCKET.matcher(field.transform().toString());
    if (bucket.matches()) {
      return "bucket(" + bucket.group(1) + ", " + column + ")";
    }
    return field.transform().isIdentity() ? column : field.transform() + "(" + column + ")";
  }

  private static void add(PartitionSpec.Builder spec, String field, Schema schema) {
    Matcher call = CALL.matcher(field.strip());
    if (schema.asStruct().field(field) != null || !call.matches()) {
      spec.identity(column(field, field, schema));
      return;
    }
    String argument = call.group(2).strip();
    switch (call.group(1).toLowerCase(Locale.ROOT)) {
      case "identity" -> spec.identity(column(argument, field, schema));
      case "year" -> spec.year(column(argument, field, schema));
      case "month" -> spec.month(column(argument, field, schema));
      case "day" -> spec.day(column(argument, field, schema));
      case "hour" -> spec.hour(column(argument, field, schema));
      case "bucket" -> addBucket(spec, argument, field, schema);
      default -> throw invalid(field, "use a column, year, month, day, hour or bucket");
    }
  }

  /** Spark puts the count first and Trino last. */
  private static void addBucket(
      PartitionSpec.Builder spec, String arguments, String field, Schema schema) {
    String[] parts = arguments.split(",", 2);
    int countAt = Ints.tryParse(parts[0].strip()) == null ? 1 : 0;
    Integer count = parts.length == 2 ? Ints.tryParse(parts[countAt].strip()) : null;
    if (count == null || count < 1 || count > MAX_BUCKETS) {
      throw invalid(field, "write bucket(COUNT, COLUMN) with a count from 1 to " + MAX_BUCKETS);
    }
    spec.bucket(column(parts[1 - countAt].strip(), field, schema), count);
  }

  private static String column(String name, String field, Schema schema) {
    if (schema.asStruct().field(name) == null) {
      throw invalid(field, name + " is not a column");
    }
    Type type = schema.asStruct().field(name).type();
    if (type instanceof Types.FloatType || type instanceof Types.DoubleType) {
      // Iceberg cannot read back a file's description whose partition is NaN or infinite.
      throw invalid(field, name + " is a " + type + "; use a decimal");
    }
    return name;
  }

  private static FirnException invalid(String field, String problem) {
    return new FirnException(
            ErrorCode.INVALID_ARGUMENT, "Cannot partition by " + field + ": " + problem)
        .with("partition_by", field);
  }
}
