package dev.firn.system;

import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.BaseMetadataTable;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.ForbiddenException;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.exceptions.NotAuthorizedException;
import org.apache.iceberg.rest.RESTCatalog;
import org.junit.jupiter.api.Test;

/** The REST catalog, through Iceberg's own client where that can show it. */
class IcebergCatalogIT {
  private static final String NAMESPACES = "/iceberg/v1/namespaces";

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final TestTable table = TestTable.appendOnly();
  private final Namespace project = Namespace.of(table.project());
  private final TableIdentifier name = TableIdentifier.of(project, "t");
  private final String path = NAMESPACES + "/" + project + "/tables/t";

  @Test
  void aKeySeesItsOwnProjectsAndNoTraceOfOthers() throws IOException {
    Namespace other = Namespace.of(TestTable.appendOnly().project());
    try (RESTCatalog catalog = connect("token", key("read"))) {
      assertThat(catalog.listNamespaces()).containsExactly(project);
      assertThat(catalog.listNamespaces(project)).isEmpty();
      assertThat(catalog.namespaceExists(project)).isTrue();
      assertThat(catalog.loadNamespaceMetadata(project)).isEmpty();
      assertThat(catalog.listTables(project)).containsExactly(name);
      assertThat(catalog.tableExists(name)).isTrue();
      assertThat(catalog.loadTable(name).uuid()).isEqualTo(table.id());
      assertThat(catalog.loadTable(TableIdentifier.of(table.project(), "t", "snapshots")))
          .isInstanceOf(BaseMetadataTable.class);
      assertThat(catalog.listViews(project)).isEmpty();

      for (Namespace absent : List.of(other, Namespace.of("no such"), Namespace.of("a", "b"))) {
        TableIdentifier inside = TableIdentifier.of(absent, "t");
        assertThat(catalog.namespaceExists(absent)).isFalse();
        assertThat(catalog.tableExists(inside)).isFalse();
        assertThatThrownBy(() -> catalog.listTables(absent))
            .isInstanceOf(NoSuchNamespaceException.class);
        assertThatThrownBy(() -> catalog.loadTable(inside))
            .isInstanceOf(NoSuchTableException.class);
      }
    }
  }

  @Test
  void aClientIsToldWhatIsWrongWithItsKey() {
    assertThatThrownBy(() -> connect("token", "firn_unknown"))
        .isInstanceOf(NotAuthorizedException.class)
        .hasMessageContaining("unknown or revoked");
    assertThatThrownBy(() -> connect("token", key("write")))
        .isInstanceOf(ForbiddenException.class)
        .hasMessageContaining("lacks the read permission");
    assertThatThrownBy(() -> connect("credential", "id:" + key("read")))
        .hasMessageContaining("give its key as the client's token");
  }

  @Test
  void noKeyCanWrite() throws IOException {
    try (RESTCatalog catalog = connect("token", stack.adminKey())) {
      Table loaded = catalog.loadTable(name);
      assertThatThrownBy(() -> loaded.updateProperties().set("a", "b").commit())
          .isInstanceOf(UnsupportedOperationException.class);
      assertThatThrownBy(() -> catalog.dropTable(name))
          .isInstanceOf(UnsupportedOperationException.class);
    }
    for (String route :
        List.of(
            "POST " + path,
            "DELETE " + path,
            "POST " + NAMESPACES,
            "POST /iceberg/v1/tables/rename",
            "POST /iceberg/v1/transactions/commit")) {
      String[] parts = route.split(" ", 2);
      Http.Reply reply =
          http.send(http.request(parts[1]).method(parts[0], BodyPublishers.ofString("{}")));
      assertThat(error(reply, 405, "UnsupportedOperationException")).contains("read-only");
    }
    assertThat(table.iceberg().properties()).doesNotContainKey("a");
  }

  @Test
  void aTablesTagLastsUntilItChanges() {
    table.write("", TestTable.rows(0, 1, 0));
    String tag = http.get(path).headers().firstValue("ETag").orElseThrow();
    assertThat(ifNot(tag, path).status()).isEqualTo(304);
    assertThat(ifNot(tag, path + "?snapshots=refs").status()).isEqualTo(200);

    table.write("", TestTable.rows(1, 2, 0));

    JsonNode loaded = ifNot(tag, path).expect(200);
    assertThat(loaded.at("/metadata/snapshots")).hasSize(2);
    assertThat(http.get(path + "?snapshots=refs").json().at("/metadata/snapshots")).hasSize(1);
  }

  @Test
  void badRequestsGetIcebergsErrorBody() {
    assertThat(error(http.get(path + "?snapshots=some"), 400, "BadRequestException"))
        .contains("all or refs");
    assertThat(error(http.get(NAMESPACES + "?parent=%00"), 400, "BadRequestException"))
        .contains("NUL");
    assertThat(error(http.get("/iceberg/v1/nowhere"), 404, "NotFoundException")).contains("route");
    assertThat(error(http.get(path + "2"), 404, "NoSuchTableException")).contains(".t2");
    refusal(http.get("/api/v1/projects/" + project + "/streams/a%1Fb"), ErrorCode.INVALID_ARGUMENT);
    refusal(http.get("/nowhere%1F"), ErrorCode.INVALID_ARGUMENT);
  }

  private static String error(Http.Reply reply, int status, String type) {
    JsonNode error = reply.expect(status).path("error");
    assertThat(error.path("code").asInt()).isEqualTo(status);
    assertThat(error.path("type").asText()).isEqualTo(type);
    assertThat(error.has("stack")).isFalse();
    return error.path("message").asText();
  }

  private Http.Reply ifNot(String tag, String url) {
    return http.send(http.request(url).header("If-None-Match", tag));
  }

  private String key(String permission) {
    return http.post(
            "/api/v1/keys",
            Map.of(
                "name",
                "engine",
                "projects",
                List.of(table.project()),
                "permissions",
                List.of(permission)))
        .expect(201)
        .path("key")
        .asText();
  }

  private RESTCatalog connect(String property, String secret) {
    RESTCatalog catalog = new RESTCatalog();
    catalog.initialize(
        "firn",
        Map.of(
            "uri",
            stack.url() + "/iceberg",
            "io-impl",
            SyncedFileIo.class.getName(),
            property,
            secret));
    return catalog;
  }
}
