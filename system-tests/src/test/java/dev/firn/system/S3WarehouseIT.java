package dev.firn.system;

import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.storage.Warehouse;
import dev.firn.harness.Http;
import dev.firn.harness.S3ProxyProcess;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.data.parquet.GenericParquetWriter;
import org.apache.iceberg.deletes.PositionDelete;
import org.apache.iceberg.deletes.PositionDeleteWriter;
import org.apache.iceberg.exceptions.NotFoundException;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.io.FileInfo;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What Firn expects of a warehouse, on disk and on S3Proxy, and a control plane on the latter. */
class S3WarehouseIT {
  private static final Schema SCHEMA =
      new Schema(Types.NestedField.optional(1, "id", Types.LongType.get()));

  private static S3ProxyProcess server;
  private static Warehouse s3;
  private static Warehouse local;
  private static JoblessPlane plane;

  @BeforeAll
  static void start(@TempDir Path temp) throws IOException {
    server = new S3ProxyProcess(temp);
    Map<String, String> properties = new HashMap<>(server.warehouseProperties());
    properties.put("s3.multipart.part-size-bytes", Integer.toString(5 << 20));
    s3 = Warehouse.open(server.warehouse(), properties);
    local = Warehouse.open(temp.resolve("local").toString());
    plane =
        new JoblessPlane(
            "on_s3",
            temp,
            new ObjectMapper()
                .writeValueAsString(
                    Map.of("warehouse", server.warehouse(), "warehouse_properties", properties)));
  }

  @AfterAll
  static void stop() {
    try (S3ProxyProcess unusedServer = server;
        Warehouse unusedClient = s3) {
      if (plane != null) {
        plane.close();
      }
    }
  }

  static Stream<Warehouse> warehouses() {
    return Stream.of(local, s3);
  }

  @ParameterizedTest(autoCloseArguments = false)
  @MethodSource("warehouses")
  void aFileOfSeveralPartsReadsBack(Warehouse warehouse) throws IOException {
    byte[] bytes = new byte[8 << 20];
    new Random(1).nextBytes(bytes);
    String location = write(warehouse, "large", bytes);

    assertThat(warehouse.io().newInputFile(location).getLength()).isEqualTo(bytes.length);
    assertThat(read(warehouse, location)).isEqualTo(bytes);
    assertThatThrownBy(() -> read(warehouse, location + "-missing"))
        .isInstanceOf(NotFoundException.class);
  }

  @ParameterizedTest(autoCloseArguments = false)
  @MethodSource("warehouses")
  void aPrefixIsADirectory(Warehouse warehouse) throws IOException {
    String root = warehouse.root() + "/prefixes";
    String inside = write(warehouse, "prefixes/1/deep/a", new byte[1]);
    String beside = write(warehouse, "prefixes/12/a", new byte[1]);
    String other = write(warehouse, "prefixes/12/b", new byte[1]);

    assertThat(warehouse.io().listPrefix(root + "/1"))
        .map(FileInfo::location)
        .containsExactly(inside);
    warehouse.io().deletePrefix(root + "/1");
    warehouse.io().deletePrefix(root + "/never");
    warehouse.delete(List.of());
    warehouse.delete(List.of(other, other + "-missing"));
    assertThat(warehouse.io().listPrefix(root)).map(FileInfo::location).containsExactly(beside);
  }

  @Test
  void queriesAndExportsApplyPositionDeletes() throws IOException {
    Catalog catalog = new Catalog(plane.jdbi, s3);
    TableName name = new TableName("lab", "numbers");
    Table table =
        catalog
            .draft(catalog.create(name, SCHEMA, PartitionSpec.unpartitioned(), Map.of()))
            .table();
    DataWriter<Record> rows =
        Parquet.writeData(s3.io().newOutputFile(table.location() + "/data/rows.parquet"))
            .forTable(table)
            .createWriterFunc(GenericParquetWriter::create)
            .build();
    try (rows) {
      Stream.of(10L, 11L, 12L)
          .forEach(id -> rows.write(GenericRecord.create(SCHEMA).copy("id", id)));
    }
    PositionDeleteWriter<Record> deletes =
        Parquet.writeDeletes(s3.io().newOutputFile(table.location() + "/data/deletes.parquet"))
            .withSpec(table.spec())
            .buildPositionWriter();
    try (deletes) {
      deletes.write(PositionDelete.<Record>create().set(rows.toDataFile().location(), 1));
    }
    catalog.alter(
        name,
        draft ->
            draft
                .newRowDelta()
                .addRows(rows.toDataFile())
                .addDeletes(deletes.toDeleteFile())
                .commit());

    assertThat(plane.http.sql("SELECT id FROM lab.numbers ORDER BY id"))
        .containsExactly(List.of(10L), List.of(12L));
    assertThat(plane.http.get("/api/v1/projects/lab/export?table=numbers").text())
        .isEqualTo("{\"id\":10}\n{\"id\":12}\n");
  }

  @Test
  void uploadsGoToTheWarehousesBucket() {
    String uploads = "/api/v1/projects/lab/uploads";
    JsonNode upload =
        plane.http.post(uploads, Map.of("name", "a.txt", "content_type", "text/plain")).expect(201);
    String path = uploads + "/" + upload.path("upload_id").asText();

    assertThat(Presigned.put(URI.create(upload.path("presigned_url").asText()), "text/plain", "hi"))
        .isEqualTo(200);
    plane.http.post(path + "/finalize", Map.of()).expect(200);

    String url = plane.http.get(path + "/download").expect(200).path("download_url").asText();
    assertThat(Presigned.get(URI.create(url)).body()).isEqualTo("hi");
    assertThat(s3.io().listPrefix(s3.root() + "/_objects")).isNotEmpty();
  }

  @Test
  void aLoadMayNameOnlyItsOwnProjectsFiles() {
    for (String outside : List.of("other/a.csv", "lab2/a.csv", "lab/../other/a.csv")) {
      assertThat(load(outside).status()).as(outside).isEqualTo(403);
    }
    refusal(load("lab/missing.csv"), ErrorCode.SOURCE_FAILED);
  }

  @Test
  void aLocalWarehouseIsRefusedOnceATableIsInS3() {
    Catalog catalog = new Catalog(plane.jdbi, s3);
    catalog.create(new TableName("first", "t"), SCHEMA, PartitionSpec.unpartitioned(), Map.of());

    catalog.checkWarehouse();
    assertThatThrownBy(new Catalog(plane.jdbi, local)::checkWarehouse)
        .hasMessageContaining("there is a table at " + s3.root());
  }

  private static Http.Reply load(String key) {
    return plane.http.post("/api/v1/projects/lab/load?table=t&uri=" + s3.root() + "/" + key, "");
  }

  private static String write(Warehouse warehouse, String key, byte[] bytes) throws IOException {
    String location = warehouse.root() + "/" + key;
    try (OutputStream out = warehouse.io().newOutputFile(location).create()) {
      out.write(bytes);
    }
    return location;
  }

  private static byte[] read(Warehouse warehouse, String location) throws IOException {
    try (InputStream in = warehouse.io().newInputFile(location).newStream()) {
      return in.readAllBytes();
    }
  }
}
