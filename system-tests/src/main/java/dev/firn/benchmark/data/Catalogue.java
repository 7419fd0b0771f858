package dev.firn.benchmark.data;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.io.ByteSource;
import com.google.common.io.MoreFiles;
import com.google.common.math.LongMath;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A made-up star catalogue of 50 columns, as a tab-separated file with no header.
 *
 * @param middle where the line starts that divides the file in two
 */
public record Catalogue(Path file, long bytes, long middle, Checksum checksum) {
  /** Each value is written from a random whole number, which the checksum gets back from it. */
  public enum Kind {
    ID("long", "BIGINT", 1, 0, 0),
    POSITION("double", "DOUBLE PRECISION", 7, 360_000_000_000_000L, 12),
    FLUX("double", "DOUBLE PRECISION", 14, 2_000_000_000, 6),
    ERROR("float", "FLOAT(24)", 14, 300_000, 4),
    COUNT("int", "INT", 10, 1_000, 0),
    LABEL("string", "VARCHAR(16)", 4, 5_000, 0);

    public final String icebergType;

    /** MySQL, Postgres and DuckDB all read it alike. */
    public final String sqlType;

    private final int columns;
    private final long values;
    private final int places;

    Kind(String icebergType, String sqlType, int columns, long values, int places) {
      this.icebergType = icebergType;
      this.sqlType = sqlType;
      this.columns = columns;
      this.values = values;
      this.places = places;
    }
  }

  /** One of the 50. */
  public record Column(String name, Kind kind) {}

  public static final List<Column> COLUMNS = columns();

  private static final String LABEL = "field-";
  private static final long FIRST_ID = 433_000_000_000_000L;
  private static final int ONE_NULL_IN = 20;
  private static final long PRIME = 1_000_003;

  private static List<Column> columns() {
    List<Column> columns = new ArrayList<>();
    for (Kind kind : Kind.values()) {
      for (int i = 1; i <= kind.columns; i++) {
        columns.add(new Column(kind.name().toLowerCase(Locale.ROOT) + "_" + i, kind));
      }
    }
    return List.copyOf(columns);
  }

  public static Catalogue write(Path file, int megabytes) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    StringBuilder line = new StringBuilder();
    long size = megabytes * 1_000_000L;
    long bytes = 0;
    long middle = 0;
    long rows = 0;
    long sum = 0;
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file), 1 << 16)) {
      for (; bytes < size; rows++) {
        middle = bytes <= size / 2 ? bytes : middle;
        line.setLength(0);
        sum += addRow(line, FIRST_ID + rows, random);
        out.write(line.toString().getBytes(US_ASCII));
        bytes += line.length();
      }
    }
    // Or the first to be measured would share the disk with this file's writing.
    try (FileChannel written = FileChannel.open(file, StandardOpenOption.WRITE)) {
      written.force(true);
    }
    return new Catalogue(file, bytes, middle, new Checksum(rows, sum));
  }

  /** Gives the row's part of the checksum. */
  private static long addRow(StringBuilder line, long id, SplittableRandom random) {
    long hash = 0;
    for (int i = 0; i < COLUMNS.size(); i++) {
      Kind kind = COLUMNS.get(i).kind();
      if ((kind == Kind.FLUX || kind == Kind.ERROR) && random.nextInt(ONE_NULL_IN) == 0) {
        line.append("\\N");
        hash += i + 1;
      } else {
        long number = kind == Kind.ID ? id : random.nextLong(kind.values);
        number -= kind == Kind.FLUX ? kind.values / 2 : 0;
        addNumber(line.append(kind == Kind.LABEL ? LABEL : ""), number, kind.places);
        hash += (i + 1) * number;
      }
      line.append(i + 1 < COLUMNS.size() ? '\t' : '\n');
    }
    return hash % PRIME;
  }

  private static void addNumber(StringBuilder line, long unscaled, int places) {
    long unit = LongMath.pow(10, places);
    line.append(unscaled < 0 ? "-" : "").append(Math.abs(unscaled) / unit);
    if (places > 0) {
      // The unit's leading 1 keeps the fraction's zeros, and then gives its place to the point.
      int point = line.length();
      line.append(unit + Math.abs(unscaled) % unit).setCharAt(point, '.');
    }
  }

  /** The same rows so many times over, in another file. */
  public Catalogue repeated(Path other, int times) throws IOException {
    try (FileChannel out =
        FileChannel.open(other, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      for (int i = 0; i < times; i++) {
        Files.copy(file, Channels.newOutputStream(out));
      }
      out.force(true);
    }
    return new Catalogue(other, bytes * times, bytes * (times / 2), checksum.times(times));
  }

  public ByteSource rows() {
    return MoreFiles.asByteSource(file);
  }

  public List<ByteSource> halves() {
    return List.of(rows().slice(0, middle), rows().slice(middle, bytes - middle));
  }

  public static byte[] header() {
    return COLUMNS.stream()
        .map(Column::name)
        .collect(Collectors.joining("\t", "", "\n"))
        .getBytes(US_ASCII);
  }

  /** The columns as CREATE TABLE takes them. */
  public static String definition() {
    return COLUMNS.stream()
        .map(column -> column.name() + " " + column.kind().sqlType)
        .collect(Collectors.joining(", "));
  }

  /** The checksum's two fields as a select list, for Postgres and DuckDB. */
  public static String checksumSql() {
    return IntStream.range(0, COLUMNS.size())
        .mapToObj(i -> (i + 1) + " * coalesce(" + wholeNumber(COLUMNS.get(i)) + ", 1)")
        .collect(Collectors.joining(" + ", "count(*), sum((", ") % " + PRIME + ")::BIGINT"));
  }

  private static String wholeNumber(Column column) {
    return switch (column.kind()) {
      case ID, COUNT -> column.name() + "::BIGINT";
      case LABEL -> "substr(%s, %d)::BIGINT".formatted(column.name(), LABEL.length() + 1);
      case POSITION, FLUX, ERROR ->
          "(%s::FLOAT8 * 1e%d)::BIGINT".formatted(column.name(), column.kind().places);
    };
  }
}
