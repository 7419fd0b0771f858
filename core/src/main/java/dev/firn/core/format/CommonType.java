package dev.firn.core.format;

import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** Finds one type for what several sources have shown of a column. */
final class CommonType {
  private static final Set<Type> DATES_AND_TIMES =
      Set.of(Types.DateType.get(), Types.TimestampType.withoutZone());

  private CommonType() {}

  static Type of(List<Shape.Guess> guesses) {
    List<Shape.Guess> informed = guesses.stream().filter(Shape.Guess::sawValue).toList();
    Set<Type> types = informed.stream().map(Shape.Guess::type).collect(Collectors.toSet());
    if (types.size() == 1) {
      return types.iterator().next();
    }
    if (types.equals(DATES_AND_TIMES)) {
      return Types.TimestampType.withoutZone();
    }
    if (types.isEmpty() || !types.stream().allMatch(Numbers::isNumeric)) {
      return Types.StringType.get();
    }
    NumberRange all = new NumberRange();
    for (Shape.Guess guess : informed) {
      NumberRange range = guess.range();
      if (range == null) {
        return widest(types);
      }
      all.addAll(range);
    }
    return all.type();
  }

  /** For sources that state a type and not its values. A value that it cannot hold is refused. */
  private static Type widest(Set<Type> types) {
    if (types.contains(Types.DoubleType.get()) || types.contains(Types.FloatType.get())) {
      return Types.DoubleType.get();
    }
    return types.stream()
        .flatMap(
            type ->
                type instanceof Types.DecimalType decimal
                    ? Stream.of(decimal.scale())
                    : Stream.empty())
        .max(Comparator.naturalOrder())
        .<Type>map(scale -> Types.DecimalType.of(Numbers.MAX_PRECISION, scale))
        .orElse(Types.LongType.get());
  }
}
