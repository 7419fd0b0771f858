package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** The lines of a body that are not stored: how many, and the first ones with their reasons. */
final class Refusals {
  static final int MAX_LISTED = 100;
  private static final int MAX_SHOWN_BYTES = 1_000;

  /** Lines count from 1. */
  record Line(int number, String text, BadLine.Fault fault, String reason) {}

  private final TreeMap<Integer, BadLine> byStart = new TreeMap<>();
  private final Set<BadLine.Fault> faults = EnumSet.noneOf(BadLine.Fault.class);
  private int count;

  void add(int lineStart, BadLine reason) {
    count++;
    faults.add(reason.fault);
    list(lineStart, reason);
  }

  void addAll(Refusals others) {
    count += others.count;
    faults.addAll(others.faults);
    others.byStart.forEach(this::list);
  }

  private void list(int lineStart, BadLine reason) {
    if (byStart.size() < MAX_LISTED || lineStart < byStart.lastKey()) {
      byStart.put(lineStart, reason);
    }
    if (byStart.size() > MAX_LISTED) {
      byStart.pollLastEntry();
    }
  }

  int count() {
    return count;
  }

  boolean has(BadLine.Fault fault) {
    return faults.contains(fault);
  }

  List<Line> firstLines(byte[] body) {
    List<Line> lines = new ArrayList<>();
    int number = 1;
    int counted = 0;
    for (Map.Entry<Integer, BadLine> line : byStart.entrySet()) {
      for (; counted < line.getKey(); counted++) {
        number += body[counted] == '\n' ? 1 : 0;
      }
      String shown =
          new String(body, counted, Math.min(MAX_SHOWN_BYTES, body.length - counted), UTF_8);
      BadLine reason = line.getValue();
      lines.add(
          new Line(
              number,
              shown.lines().findFirst().orElse(""),
              reason.fault,
              String.valueOf(reason.getMessage())));
    }
    return lines;
  }
}
