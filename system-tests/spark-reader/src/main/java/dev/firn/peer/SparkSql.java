package dev.firn.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * Runs each line of standard input in Spark SQL. It prints a line for each row: the statement's
 * index, then the values, with tabs between. Logs go to standard error.
 */
public final class SparkSql {
  private SparkSql() {}

  public static void main(String[] args) {
    PrintStream results = new PrintStream(System.out, true, UTF_8);
    System.setOut(System.err);
    SparkSession spark =
        SparkSession.builder()
            .master("local[1]")
            .config("spark.ui.enabled", false)
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.sql.datetime.java8API.enabled", true)
            .getOrCreate();
    int index = 0;
    for (String statement :
        new BufferedReader(new InputStreamReader(System.in, UTF_8)).lines().toList()) {
      for (Row row : spark.sql(statement).collectAsList()) {
        results.println(index + "\t" + row.mkString("\t"));
      }
      index++;
    }
    spark.stop();
  }
}
