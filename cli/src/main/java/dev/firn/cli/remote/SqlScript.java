package dev.firn.cli.remote;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts a script at the semicolons outside quotes and comments. The server judges the rest. */
final class SqlScript {
  private static final Pattern DOLLAR_QUOTE = Pattern.compile("\\$([A-Za-z_]\\w*)?\\$");
  private static final Pattern WORD = Pattern.compile("[\\w$]+");

  private SqlScript() {}

  /** A statement and the line that its first word is on. */
  record Statement(int line, String sql) {}

  static List<Statement> split(String script) {
    List<Statement> statements = new ArrayList<>();
    int start = -1;
    int position = 0;
    while (position <= script.length()) {
      if (position == script.length() || script.charAt(position) == ';') {
        if (start >= 0) {
          int line = 1 + (int) script.chars().limit(start).filter(c -> c == '\n').count();
          statements.add(new Statement(line, script.substring(start, position).strip()));
        }
        start = -1;
        position++;
      } else if (script.startsWith("--", position)) {
        position = after(script, "\n", position);
      } else if (script.startsWith("/*", position)) {
        position = afterComment(script, position);
      } else if (Character.isWhitespace(script.charAt(position))) {
        position++;
      } else {
        start = start < 0 ? position : start;
        position = afterToken(script, position);
      }
    }
    return statements;
  }

  private static int afterToken(String script, int start) {
    char first = script.charAt(start);
    if (first == '\'' || first == '"') {
      return after(script, String.valueOf(first), start + 1);
    }
    if (script.regionMatches(true, start, "e'", 0, 2)) {
      return afterEscapeString(script, start + 2);
    }
    Matcher quote = DOLLAR_QUOTE.matcher(script).region(start, script.length());
    if (quote.lookingAt()) {
      return after(script, quote.group(), quote.end());
    }
    Matcher word = WORD.matcher(script).region(start, script.length());
    return word.lookingAt() ? word.end() : start + 1;
  }

  private static int afterEscapeString(String script, int from) {
    int position = from;
    while (position < script.length()) {
      if (script.charAt(position) == '\\' || script.startsWith("''", position)) {
        position += 2;
      } else if (script.charAt(position++) == '\'') {
        return position;
      }
    }
    return script.length();
  }

  private static int afterComment(String script, int start) {
    int depth = 0;
    int position = start;
    do {
      int step = script.startsWith("/*", position) ? 1 : script.startsWith("*/", position) ? -1 : 0;
      depth += step;
      position += step == 0 ? 1 : 2;
    } while (depth > 0 && position < script.length());
    return position;
  }

  private static int after(String script, String end, int from) {
    int found = script.indexOf(end, from);
    return found < 0 ? script.length() : found + end.length();
  }
}
