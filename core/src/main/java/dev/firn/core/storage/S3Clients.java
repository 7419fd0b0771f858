package dev.firn.core.storage;

import static org.apache.iceberg.aws.HttpClientProperties.APACHE_CONNECTION_TIMEOUT_MS;
import static org.apache.iceberg.aws.HttpClientProperties.APACHE_MAX_CONNECTIONS;
import static org.apache.iceberg.aws.HttpClientProperties.APACHE_SOCKET_TIMEOUT_MS;
import static org.apache.iceberg.aws.s3.S3FileIOProperties.ACCESS_KEY_ID;
import static org.apache.iceberg.aws.s3.S3FileIOProperties.SECRET_ACCESS_KEY;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.iceberg.aws.AwsClientProperties;
import org.apache.iceberg.aws.s3.S3FileIOProperties;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.services.s3.LegacyMd5Plugin;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;

/**
 * Makes S3 clients from Iceberg's properties. Iceberg's own factory needs the Glue, KMS and
 * DynamoDB libraries, and has no limit for an upload that the store stops reading.
 */
public final class S3Clients {
  /** The limit for one try at a request, with its upload but without its download. */
  public static final String REQUEST_TIMEOUT_MS = "s3.request-timeout-ms";

  /** A stalled request fails in about a minute, well before Flink gives up on a cancelled task. */
  private static final Map<String, String> DEFAULTS =
      Map.ofEntries(
          Map.entry(APACHE_CONNECTION_TIMEOUT_MS, "5000"),
          Map.entry(APACHE_SOCKET_TIMEOUT_MS, "15000"),
          Map.entry(APACHE_MAX_CONNECTIONS, "200"),
          Map.entry(REQUEST_TIMEOUT_MS, "60000"),
          Map.entry(S3FileIOProperties.S3_RETRY_NUM_RETRIES, "3"),
          Map.entry(S3FileIOProperties.S3_RETRY_MIN_WAIT_MS, "500"),
          Map.entry(S3FileIOProperties.S3_RETRY_MAX_WAIT_MS, "5000"));

  private static final Set<String> OTHER_NAMES =
      Set.of(
          AwsClientProperties.CLIENT_REGION,
          AwsClientProperties.CLIENT_CREDENTIALS_PROVIDER,
          ACCESS_KEY_ID,
          SECRET_ACCESS_KEY,
          S3FileIOProperties.SESSION_TOKEN,
          S3FileIOProperties.ENDPOINT,
          S3FileIOProperties.PATH_STYLE_ACCESS,
          S3FileIOProperties.CHUNKED_ENCODING_ENABLED,
          S3FileIOProperties.CHECKSUM_ENABLED,
          S3FileIOProperties.DUALSTACK_ENABLED,
          S3FileIOProperties.ACCELERATION_ENABLED,
          S3FileIOProperties.CROSS_REGION_ACCESS_ENABLED,
          S3FileIOProperties.SSE_TYPE,
          S3FileIOProperties.SSE_KEY,
          S3FileIOProperties.SSE_MD5,
          S3FileIOProperties.ACL,
          S3FileIOProperties.WRITE_STORAGE_CLASS,
          S3FileIOProperties.STAGING_DIRECTORY,
          S3FileIOProperties.MULTIPART_SIZE,
          S3FileIOProperties.MULTIPART_THRESHOLD_FACTOR,
          S3FileIOProperties.MULTIPART_UPLOAD_THREADS,
          S3FileIOProperties.DELETE_BATCH_SIZE,
          S3FileIOProperties.DELETE_THREADS);

  private static final List<String> PREFIXES =
      List.of(
          S3FileIOProperties.WRITE_TAGS_PREFIX,
          AwsClientProperties.CLIENT_CREDENTIALS_PROVIDER + ".");

  private S3Clients() {}

  /** Refuses what is unknown or malformed, drops empty values, and adds the defaults. */
  static Map<String, String> checked(Map<String, String> given) {
    Map<String, String> properties = new HashMap<>(DEFAULTS);
    given.forEach(
        (name, value) -> {
          if (!DEFAULTS.containsKey(name)
              && !OTHER_NAMES.contains(name)
              && PREFIXES.stream().noneMatch(name::startsWith)) {
            throw new IllegalArgumentException("warehouse_properties has no setting " + name);
          }
          if (value != null && !value.isEmpty()) {
            check(name, value);
            properties.put(name, value);
          }
        });
    if (properties.containsKey(ACCESS_KEY_ID) != properties.containsKey(SECRET_ACCESS_KEY)) {
      throw new IllegalArgumentException(
          "warehouse_properties needs "
              + ACCESS_KEY_ID
              + " and "
              + SECRET_ACCESS_KEY
              + " together");
    }
    return Map.copyOf(properties);
  }

  private static void check(String name, String value) {
    if (DEFAULTS.containsKey(name) && !value.matches("[0-9]{1,9}")) {
      throw new IllegalArgumentException(
          name + " in warehouse_properties must be a whole number, not " + value);
    }
    if (name.equals(S3FileIOProperties.ENDPOINT) && !value.matches("https?://[^@\\s]+")) {
      throw new IllegalArgumentException(
          name + " in warehouse_properties must be an http or https URL without a password");
    }
  }

  public static S3Client create(Map<String, String> given) {
    Map<String, String> properties = checked(given);
    S3FileIOProperties s3 = new S3FileIOProperties(properties);
    AwsClientProperties aws = new AwsClientProperties(properties);
    S3ClientBuilder builder =
        S3Client.builder()
            .defaultsMode(DefaultsMode.STANDARD)
            // The JDK's client can end a broken download as if it were whole, and Avro would then
            // read a shorter manifest.
            .httpClientBuilder(
                Apache5HttpClient.builder()
                    .connectionTimeout(millis(properties, APACHE_CONNECTION_TIMEOUT_MS))
                    .socketTimeout(millis(properties, APACHE_SOCKET_TIMEOUT_MS))
                    .maxConnections(Integer.valueOf(properties.get(APACHE_MAX_CONNECTIONS))))
            .overrideConfiguration(
                limits -> limits.apiCallAttemptTimeout(millis(properties, REQUEST_TIMEOUT_MS)));
    if (s3.endpoint() != null) {
      // Many servers other than AWS refuse the newer checksums, and want MD5 for a bulk delete.
      builder
          .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
          .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
          .addPlugin(LegacyMd5Plugin.create());
    }
    aws.applyClientRegionConfiguration(builder);
    s3.applyEndpointConfigurations(builder);
    s3.applyServiceConfigurations(builder);
    s3.applyCredentialConfigurations(aws, builder);
    s3.applyRetryConfigurations(builder);
    return builder.build();
  }

  private static Duration millis(Map<String, String> properties, String name) {
    return Duration.ofMillis(Long.parseLong(properties.get(name)));
  }
}
