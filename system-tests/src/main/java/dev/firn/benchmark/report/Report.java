package dev.firn.benchmark.report;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/** One case's results. Each run adds a value to a figure, which is then shown with its range. */
public final class Report {
  private record Figure(String unit, List<Double> runs) {
    Samples samples() {
      return new Samples(runs.stream().mapToDouble(Double::doubleValue));
    }
  }

  private final String name;
  private final String workload;
  private final Map<String, Figure> figures = new LinkedHashMap<>();
  private final Map<String, List<Boolean>> verdicts = new LinkedHashMap<>();
  private final Map<String, Double> ratios = new LinkedHashMap<>();

  public Report(String name, String workload) {
    this.name = name;
    this.workload = workload;
    System.err.println(name + ": " + workload);
  }

  public void add(String figure, String unit, double value) {
    figures.computeIfAbsent(figure, key -> new Figure(unit, new ArrayList<>())).runs().add(value);
    System.err.println("  " + figure + ": " + number(value) + " " + unit);
  }

  /** One run's answer to a yes-or-no question. */
  public void verdict(String question, boolean answer) {
    verdicts.computeIfAbsent(question, key -> new ArrayList<>()).add(answer);
  }

  /** Divides the medians of two figures. */
  public void ratio(String ratio, String numerator, String denominator) {
    ratios.put(ratio, median(numerator) / median(denominator));
  }

  public String toText() {
    StringBuilder text = new StringBuilder(name + ": " + workload + "\n");
    figures.forEach(
        (label, figure) -> {
          Samples samples = figure.samples();
          String range = "(" + number(samples.min()) + " to " + number(samples.max()) + ")";
          text.append(line(label, number(samples.median()), figure.unit() + " " + range));
        });
    verdicts.forEach(
        (question, answers) -> {
          long yes = answers.stream().filter(answer -> answer).count();
          text.append(line(question, yes + " of " + answers.size(), "runs"));
        });
    ratios.forEach((label, ratio) -> text.append(line(label, number(ratio), "times")));
    return text.toString();
  }

  public ObjectNode toJson() {
    ObjectNode json = JsonNodeFactory.instance.objectNode();
    ObjectNode figuresJson = json.put("case", name).put("workload", workload).putObject("figures");
    figures.forEach(
        (label, figure) -> {
          Samples samples = figure.samples();
          ObjectNode entry =
              figuresJson
                  .putObject(label)
                  .put("unit", figure.unit())
                  .put("median", samples.median())
                  .put("min", samples.min())
                  .put("max", samples.max());
          figure.runs().forEach(entry.putArray("runs")::add);
        });
    ObjectNode verdictsJson = json.putObject("verdicts");
    verdicts.forEach((label, answers) -> answers.forEach(verdictsJson.putArray(label)::add));
    ratios.forEach(json.putObject("ratios")::put);
    return json;
  }

  private double median(String figure) {
    return Objects.requireNonNull(figures.get(figure), figure).samples().median();
  }

  private static String line(String label, String value, String rest) {
    return "  %-52s %11s %s\n".formatted(label, value, rest);
  }

  private static String number(double value) {
    boolean whole = Math.abs(value) >= 100 || value == Math.rint(value);
    return String.format(Locale.ROOT, whole ? "%,.0f" : "%.2f", value);
  }
}
