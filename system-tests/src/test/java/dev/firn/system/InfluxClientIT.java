package dev.firn.system;

import static java.util.Arrays.asList;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.influxdb.client.InfluxDBClient;
import com.influxdb.client.InfluxDBClientFactory;
import com.influxdb.client.InfluxDBClientOptions;
import com.influxdb.client.WriteApi;
import com.influxdb.client.WriteApiBlocking;
import com.influxdb.client.domain.HealthCheck;
import com.influxdb.client.domain.WritePrecision;
import com.influxdb.client.write.Point;
import com.influxdb.exceptions.BadRequestException;
import com.influxdb.exceptions.UnauthorizedException;
import com.influxdb.exceptions.UnprocessableEntityException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.List;
import org.junit.jupiter.api.Test;

/** InfluxDB's own Java client, with nothing changed but its URL and token. */
class InfluxClientIT {
  private final Bucket bucket = Bucket.create();
  private final String url = bucket.stack().url().toString();
  private final char[] key = bucket.newKey("write").toCharArray();

  @Test
  void probesWritesBatchesAndDeletes() {
    try (InfluxDBClient client = InfluxDBClientFactory.create(url, key, "org", bucket.name())) {
      client.enableGzip();
      assertThat(client.ping()).isTrue();
      assertThat(client.version()).startsWith("2.");
      assertThat(health(client)).isEqualTo(HealthCheck.StatusEnum.PASS);
      try (WriteApi batches = client.makeWriteApi()) {
        for (long second = 0; second < 2_500; second++) {
          batches.writePoint(
              Point.measurement("jvm.memory used")
                  .addTag("pool, name", second % 2 == 0 ? "old gen" : "a=\"b\"")
                  .addField("bytes.used", second)
                  .addField("note", "a \"b\"\n\\")
                  .time(second, WritePrecision.S));
        }
      }
      client
          .getDeleteApi()
          .delete(
              second(10),
              second(2_498),
              "_measurement=\"jvm.memory used\" AND \"pool, name\"=\"old gen\"",
              bucket.name(),
              "org");
    }

    assertThat(
            bucket
                .stack()
                .http()
                .sql(
                    "SELECT \"pool, name\", count(*), max(\"bytes.used\"), min(note) FROM "
                        + bucket.name()
                        + ".jvm_memory_used GROUP BY ALL ORDER BY ALL"))
        .containsExactly(
            List.of("a=\"b\"", 1_250L, 2_499L, "a \"b\"\n\\"),
            List.of("old gen", 5L, 8L, "a \"b\"\n\\"));
  }

  @Test
  void everyWayToSignInWritesAndRefusalsAreTheClientsOwnExceptions() {
    InfluxDBClientOptions password =
        InfluxDBClientOptions.builder()
            .url(url)
            .authenticate("ada", key.clone())
            .org("org")
            .bucket(bucket.name())
            .build();
    try (InfluxDBClient withCookie = InfluxDBClientFactory.create(password);
        InfluxDBClient forV1 =
            InfluxDBClientFactory.createV1(url, "ada", key, bucket.name(), null);
        InfluxDBClient unknown =
            InfluxDBClientFactory.create(url, "no".toCharArray(), "org", bucket.name())) {
      WriteApiBlocking writes = withCookie.getWriteApiBlocking();
      writes.writeRecord(WritePrecision.NS, "m a=1i 1");
      forV1.getWriteApiBlocking().writeRecord(WritePrecision.NS, "m b=2i 1");

      assertThatThrownBy(() -> writes.writeRecord(WritePrecision.NS, "m a=3i 2\nm a="))
          .isInstanceOf(BadRequestException.class)
          .hasMessageContaining("unable to parse 'm a='");
      assertThatThrownBy(() -> writes.writeRecord(WritePrecision.NS, "m a=4i 3\nm a=t 4"))
          .isInstanceOf(UnprocessableEntityException.class)
          .hasMessageContaining("field type conflict");
      assertThatThrownBy(
              () -> unknown.getWriteApiBlocking().writeRecord(WritePrecision.NS, "m a=1i"))
          .isInstanceOf(UnauthorizedException.class);
    }

    assertThat(bucket.select("m", "time_ns, a, b"))
        .containsExactly(asList(1L, 1L, 2L), asList(3L, 4L, null));
  }

  @SuppressWarnings("deprecation")
  private static HealthCheck.StatusEnum health(InfluxDBClient client) {
    return client.health().getStatus();
  }

  private static OffsetDateTime second(long second) {
    return Instant.ofEpochSecond(second).atOffset(ZoneOffset.UTC);
  }
}
