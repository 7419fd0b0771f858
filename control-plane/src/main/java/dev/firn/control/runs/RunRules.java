package dev.firn.control.runs;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.firn.control.runs.wire.Parameter;
import dev.firn.control.runs.wire.Tag;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.dropwizard.util.DataSize;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** What names and values may be. */
final class RunRules {
  private static final String RESERVED_NAMES = "_mlrun.";
  private static final String RESERVED_TAGS = "mlrun.";
  private static final Pattern TAG_KEY = Pattern.compile("[A-Za-z0-9._-]{1,128}");
  private static final int MAX_QUOTED = 64;

  private final RunsSettings config;

  RunRules(RunsSettings config) {
    this.config = config;
  }

  static FirnException invalid(String field, String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, field + " " + problem)
        .with("field", field);
  }

  /** The start of a caller's text, fit for a message. */
  static String quote(String text) {
    StringBuilder quoted = new StringBuilder("'");
    text.codePoints()
        .limit(MAX_QUOTED)
        .forEach(point -> quoted.appendCodePoint(isPrintable(point) ? point : '?'));
    return quoted
        .append(text.codePointCount(0, text.length()) > MAX_QUOTED ? "...'" : "'")
        .toString();
  }

  static boolean isPrintable(String text, int maxLength) {
    return !text.isEmpty()
        && text.codePointCount(0, text.length()) <= maxLength
        && text.codePoints().allMatch(RunRules::isPrintable);
  }

  /** Postgres would refuse a NUL, and store half a surrogate pair as a question mark. */
  static boolean isText(String text, long maxBytes) {
    return text.codePoints().noneMatch(point -> point == 0 || isSurrogate(point))
        && Utf8.encodedLength(text) <= maxBytes;
  }

  /** For a metric or a parameter. */
  boolean isName(String name) {
    return isPrintable(name, config.maxNameLength()) && !name.startsWith(RESERVED_NAMES);
  }

  String nameRule() {
    return "must be 1 to "
        + config.maxNameLength()
        + " printable characters and not start with "
        + RESERVED_NAMES;
  }

  void check(NewRun run) {
    checkProject(run.project());
    if (run.runId() != null) {
      Runs.checkId("run_id", run.runId());
    }
    if (run.parentRunId() != null) {
      Runs.checkId("parent_run_id", run.parentRunId());
    }
    if (run.name() != null) {
      checkRunName(run.name());
    }
    if (run.description() != null
        && !isText(run.description(), config.maxDescriptionSize().toBytes())) {
      throw invalid("description", textRule(config.maxDescriptionSize()));
    }
  }

  static String checkProject(String name) {
    String project = TableName.checkProject(name);
    if (project.startsWith("mlrun-") || project.startsWith("system-")) {
      throw invalid("project", "cannot start with mlrun- or system-");
    }
    return project;
  }

  void checkRunName(String name) {
    if (name.codePointCount(0, name.length()) > config.maxNameLength()
        || !isText(name, Long.MAX_VALUE)) {
      throw invalid("name", "must be text of at most " + config.maxNameLength() + " characters");
    }
  }

  void checkCount(String field, int count) {
    if (count > config.maxEntriesPerRequest()) {
      throw invalid(
              field,
              "has " + count + " entries, over the limit of " + config.maxEntriesPerRequest())
          .with("limit", config.maxEntriesPerRequest())
          .with("observed", count);
    }
  }

  /** The parameters that can be kept. Each other one leaves a warning. */
  List<Parameter> screenParams(String field, List<Parameter> params, Warnings warnings) {
    List<Parameter> kept = new ArrayList<>();
    for (Parameter param : params) {
      if (!isName(param.getName())) {
        warnings.add(
            Warning.Code.INVALID_PARAM, field, "name " + quote(param.getName()) + " " + nameRule());
      } else if (!isText(param.getValue(), config.maxParamSize().toBytes())) {
        warnings.add(
            Warning.Code.INVALID_PARAM,
            field,
            "value of " + quote(param.getName()) + " " + textRule(config.maxParamSize()));
      } else {
        kept.add(param);
      }
    }
    return kept;
  }

  /** The tags that can be kept, the last of each key. Each other one leaves a warning. */
  Map<String, String> screenTags(List<Tag> tags, Warnings warnings) {
    Map<String, String> kept = new LinkedHashMap<>();
    for (Tag tag : tags) {
      if (!TAG_KEY.matcher(tag.getKey()).matches() || tag.getKey().startsWith(RESERVED_TAGS)) {
        warnings.add(
            Warning.Code.INVALID_TAG,
            "tags",
            "key "
                + quote(tag.getKey())
                + " must match "
                + TAG_KEY
                + " and not start with "
                + RESERVED_TAGS);
      } else if (!isText(tag.getValue(), config.maxTagSize().toBytes())) {
        warnings.add(
            Warning.Code.INVALID_TAG,
            "tags",
            "value of " + quote(tag.getKey()) + " " + textRule(config.maxTagSize()));
      } else {
        kept.put(tag.getKey(), tag.getValue());
      }
    }
    return kept;
  }

  /** Cut to size rather than refused, since a long stack trace must not keep a run from ending. */
  String shorten(String errorMessage) {
    byte[] bytes = errorMessage.replace('\0', '?').getBytes(UTF_8);
    int length = (int) Math.min(bytes.length, config.maxDescriptionSize().toBytes());
    while (length > 0 && length < bytes.length && (bytes[length] & 0xC0) == 0x80) {
      length--;
    }
    return new String(bytes, 0, length, UTF_8);
  }

  private static String textRule(DataSize limit) {
    return "must be text of at most " + limit.toBytes() + " bytes, without NUL";
  }

  private static boolean isPrintable(int point) {
    return !Character.isISOControl(point) && !isSurrogate(point);
  }

  private static boolean isSurrogate(int point) {
    return Character.getType(point) == Character.SURROGATE;
  }
}
