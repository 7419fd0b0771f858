package dev.firn.control.qserv.mysql;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** A column as MySQL's DDL defines it, such as {@code int(11) unsigned NOT NULL DEFAULT '0'}. */
public final class MysqlColumn {
  private static final int MAX_DDL_LENGTH = 2_000;
  private static final String LITERAL = "(?:'[^']*+')++|(?:\"[^\"]*+\")++";
  private static final Pattern TYPE =
      Pattern.compile(
          "\\s*([a-z]+)(?:\\s+precision)?\\s*"
              + "(?:\\(\\s*(\\d{1,9})\\s*(?:,\\s*(\\d{1,9})\\s*)?\\)\\s*)?",
          Pattern.CASE_INSENSITIVE);
  private static final Pattern ATTRIBUTE =
      Pattern.compile(
          "(?:(?<unsigned>unsigned|zerofill)|signed|(?<required>not\\s+null)|null"
              + "|(?:character\\s+set|charset)\\s+(?<charset>\\w+)|collate\\s+\\w+"
              + ("|default\\s*(?<default>[bx]?(?:" + LITERAL + ")|[-+.\\w]+(?:\\(\\d?\\))?)")
              + ("|on\\s+update\\s+\\w+(?:\\(\\d?\\))?|comment\\s*(?:" + LITERAL + "))\\s*"),
          Pattern.CASE_INSENSITIVE);

  final String name;
  final ColumnType type;
  final CharacterSet characterSet;
  final boolean notNull;
  final boolean defaultsToNull;
  private final String typeName;

  private MysqlColumn(String name, String ddl, CharacterSet tableSet) {
    Matcher head = TYPE.matcher(ddl);
    if (!head.lookingAt()) {
      throw new IllegalArgumentException("it does not start with a type");
    }
    this.name = name;
    typeName = head.group(1).toUpperCase(Locale.ROOT);
    boolean unsigned = false;
    boolean required = false;
    boolean hasDefault = false;
    CharacterSet set = tableSet;
    Matcher attribute = ATTRIBUTE.matcher(ddl);
    int at = head.end();
    while (attribute.region(at, ddl.length()).lookingAt()) {
      unsigned |= attribute.group("unsigned") != null;
      required |= attribute.group("required") != null;
      String fallback = attribute.group("default");
      hasDefault |= fallback != null && !fallback.equalsIgnoreCase("null");
      String charset = attribute.group("charset");
      set = charset == null ? set : CharacterSet.named(charset);
      at = attribute.end();
    }
    type =
        ColumnType.of(
            new ColumnType.Spelling(
                typeName, number(head.group(2)), number(head.group(3)), unsigned));
    if (at < ddl.length()) {
      throw new IllegalArgumentException("Firn does not support " + ddl.substring(at));
    }
    if (set == CharacterSet.BINARY && type.stored().equals(Types.StringType.get())) {
      throw new IllegalArgumentException("use a binary type, not the character set binary");
    }
    characterSet = set;
    notNull = required;
    defaultsToNull = !required && !hasDefault;
  }

  public static MysqlColumn parse(String name, String ddl, CharacterSet tableSet) {
    if (ddl.length() > MAX_DDL_LENGTH) {
      throw FirnException.limitExceeded(
          "The length of the type of column " + name, MAX_DDL_LENGTH, ddl.length());
    }
    try {
      return new MysqlColumn(name, ddl, tableSet);
    } catch (IllegalArgumentException e) {
      throw new FirnException(
              ErrorCode.UNSUPPORTED_TYPE,
              "Column %s cannot have the type '%s': %s".formatted(name, ddl, e.getMessage()))
          .with("column", name);
    }
  }

  private static @Nullable Integer number(@Nullable String digits) {
    return digits == null ? null : Integer.valueOf(digits);
  }

  /** The column in Iceberg. Dates are always optional there, since a zero date becomes NULL. */
  public NestedField toField(int id) {
    Type stored = type.stored();
    boolean date = stored.typeId() == Type.TypeID.DATE || stored.typeId() == Type.TypeID.TIMESTAMP;
    return notNull && !date
        ? NestedField.required(id, name, stored)
        : NestedField.optional(id, name, stored);
  }

  public String name() {
    return name;
  }

  public boolean isBlobOrText() {
    return typeName.endsWith("BLOB") || typeName.endsWith("TEXT");
  }

  boolean isBinary() {
    return type.noun().equals(ColumnType.BINARY);
  }

  boolean isTimestamp() {
    return type.stored().equals(Types.TimestampType.withZone());
  }
}
