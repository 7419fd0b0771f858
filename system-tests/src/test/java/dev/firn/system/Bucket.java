package dev.firn.system;

import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.util.List;
import java.util.Map;

/** A project of the shared stack, used through InfluxDB's routes. */
record Bucket(SharedStack stack, String name) {
  static Bucket create() {
    return new Bucket(SharedStack.get(), SharedStack.get().newProject());
  }

  Http.Reply v1(String query, String lines) {
    return post("/write?db=" + name + query, lines);
  }

  Http.Reply v2(String query, String lines) {
    return post("/api/v2/write?org=any&bucket=" + name + query, lines);
  }

  Http.Reply v3(String query, String lines) {
    return post("/api/v3/write_lp?db=" + name + query, lines);
  }

  /** With the type that curl sends unless told otherwise. */
  Http.Reply post(String path, String body) {
    return stack.http().post(path, "application/x-www-form-urlencoded", body);
  }

  Http.Reply delete(Object json) {
    return stack.http().post("/api/v2/delete?org=any&bucket=" + name, json);
  }

  TestTable table(String table) {
    return new TestTable(stack, name, table);
  }

  /** Waits for all that the table has accepted, by way of a delete that matches nothing. */
  List<List<Object>> select(String table, String columns) {
    table(table).delete("time_ns IS NULL");
    return table(table).select(columns);
  }

  String newKey(String permission) {
    Map<String, Object> key =
        Map.of("name", "test", "projects", List.of(name), "permissions", List.of(permission));
    return stack.http().post("/api/v1/keys", key).expect(201).path("key").asText();
  }
}
