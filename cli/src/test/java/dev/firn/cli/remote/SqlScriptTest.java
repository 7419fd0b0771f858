package dev.firn.cli.remote;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.cli.remote.SqlScript.Statement;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Chars;

class SqlScriptTest {
  @Example
  void skipsEmptyStatementsAndGivesLines() {
    assertThat(SqlScript.split("-- a; b\nSELECT 1;;\n\n/* c; */ SELECT\n2; -- end"))
        .containsExactly(new Statement(2, "SELECT 1"), new Statement(4, "SELECT\n2"));
  }

  @Property(seed = "1", tries = 300)
  void givesBackTheStatementsThatWereJoined(@ForAll("statements") List<String> statements) {
    assertThat(SqlScript.split(String.join(";\n", statements)))
        .extracting(Statement::sql)
        .isEqualTo(statements);
  }

  @Property(seed = "1", tries = 500)
  void takesUnfinishedQuotesAndComments(
      @ForAll @Chars({';', '\'', '"', '$', 'e', '\\', '/', '*', '-', '\n'}) String script) {
    assertThat(SqlScript.split(script))
        .allSatisfy(statement -> assertThat(script).contains(statement.sql()));
  }

  @Provide
  Arbitrary<List<String>> statements() {
    return Arbitraries.of(
            "'a;''b'",
            "date'\\'",
            "E'\\';''\\';'",
            "\"c;\"\"'\"",
            "$$;'$$",
            "$t$;$$;$t$",
            "a$b$",
            "/* ; /* ' */ ; */",
            "-- ;'\n")
        .list()
        .ofMaxSize(5)
        .map(tokens -> "SELECT " + String.join(" ", tokens) + " 1")
        .list()
        .ofMaxSize(4);
  }
}
