package dev.firn.control.reading;

import com.google.common.base.Splitter;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.http.QueryParameters;
import dev.firn.control.runs.RunState;
import dev.firn.core.catalog.TableName;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The conditions of a list of runs, as SQL over {@code runs}. Users' text is only ever bound. */
final class RunFilter {
  static final List<String> PARAMETERS =
      List.of(
          "project",
          "status",
          "name",
          "tag",
          "param",
          "created_after",
          "created_before",
          "created_by",
          "parent_run_id");

  static final int LONGEST_VALUE = 5_000;
  private static final int MAX_REPEATS = 20;
  private static final List<String> STATUSES =
      Arrays.stream(RunState.values()).map(RunState::label).toList();
  private static final Pattern COMPARISON =
      Pattern.compile("(.+?)(!=|>=|<=|=|>|<|~)(.*)", Pattern.DOTALL);

  /** Means the same to Java and Postgres, and admits nothing too large for {@code numeric}. */
  private static final Pattern NUMBER =
      Pattern.compile("^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]{1,3})?$");

  private final List<String> conditions = new ArrayList<>(List.of("true"));
  private final Map<String, Object> values = new HashMap<>();

  RunFilter(Caller caller, QueryParameters given) {
    given
        .text("project")
        .ifPresentOrElse(project -> inProject(caller, project), () -> inProjectsOf(caller));
    List<String> statuses =
        given.all("status", MAX_REPEATS).stream()
            .flatMap(Splitter.on(',')::splitToStream)
            .map(RunFilter::status)
            .toList();
    if (!statuses.isEmpty()) {
      add("status = ANY (%s)", (Object) statuses.toArray(String[]::new));
    }
    given.text("name").ifPresent(glob -> add("name LIKE %s", likePattern(glob)));
    given.all("tag", MAX_REPEATS).forEach(this::withTag);
    given.all("param", MAX_REPEATS).forEach(this::withParam);
    given.time("created_after").ifPresent(time -> add("created_at > %s", time));
    given.time("created_before").ifPresent(time -> add("created_at < %s", time));
    given.text("created_by").ifPresent(key -> add("created_by = %s", key));
    given.text("parent_run_id").ifPresent(run -> add("parent_run_id = %s", run));
  }

  String sql() {
    return String.join(" AND ", conditions);
  }

  Map<String, Object> values() {
    return values;
  }

  private void inProject(Caller caller, String project) {
    caller.require(Permission.READ, TableName.checkProject(project));
    add("project = %s", project);
  }

  private void inProjectsOf(Caller caller) {
    if (!caller.projects().contains(Caller.ALL_PROJECTS)) {
      add("project = ANY (%s)", (Object) caller.projects().toArray(String[]::new));
    }
  }

  private static String status(String text) {
    if (!STATUSES.contains(text.toLowerCase(Locale.ROOT))) {
      throw QueryParameters.invalid("status", "must be among " + STATUSES + ", not '" + text + "'");
    }
    return text.toUpperCase(Locale.ROOT);
  }

  private static String likePattern(String glob) {
    return glob.replaceAll("[\\\\%_]", "\\\\$0").replace('*', '%').replace('?', '_');
  }

  private void withTag(String tag) {
    String[] keyAndValue = tag.split("=", 2);
    if (keyAndValue.length == 1) {
      add("tags ->> %s IS NOT NULL", tag);
    } else {
      add("tags ->> %s = %s", keyAndValue[0], keyAndValue[1]);
    }
  }

  private void withParam(String comparison) {
    Matcher parts = COMPARISON.matcher(comparison);
    if (!parts.matches()) {
      throw QueryParameters.invalid(
          "param", "must be a name, one of = != > >= < <= ~ and a value, not '" + comparison + "'");
    }
    conditions.add(
        "EXISTS (SELECT FROM run_params p WHERE p.run_id = runs.run_id AND p.name = %s AND %s)"
            .formatted(bind(parts.group(1)), compare(parts.group(2), parts.group(3))));
  }

  private String compare(String operator, String value) {
    if (operator.equals("~")) {
      return "strpos(p.value, " + bind(value) + ") > 0";
    }
    String asText = "p.value COLLATE \"C\" " + operator + " " + bind(value);
    return NUMBER.matcher(value).matches()
        ? "CASE WHEN p.value ~ %s THEN p.value::numeric %s %s ELSE %s END"
            .formatted(bind(NUMBER.pattern()), operator, bind(new BigDecimal(value)), asText)
        : asText;
  }

  private void add(String condition, Object... arguments) {
    conditions.add(condition.formatted(List.of(arguments).stream().map(this::bind).toArray()));
  }

  private String bind(Object value) {
    String name = "value" + values.size();
    values.put(name, value);
    return ":" + name;
  }
}
