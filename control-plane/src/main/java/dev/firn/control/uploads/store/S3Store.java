package dev.firn.control.uploads.store;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.S3Clients;
import io.swagger.v3.oas.annotations.media.Content;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.apache.iceberg.aws.HttpClientProperties;
import org.apache.iceberg.aws.s3.S3FileIOProperties;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3Configuration;
import software.amazon.awssdk.services.s3.S3ServiceClientConfiguration;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.PutObjectRequest;
import software.amazon.awssdk.services.s3.presigner.S3Presigner;
import software.amazon.awssdk.services.s3.presigner.model.PresignedGetObjectRequest;
import software.amazon.awssdk.services.s3.presigner.model.PresignedPutObjectRequest;

/** Objects in an S3 bucket. Each is sent or copied in one request, which S3 limits to 5 GiB. */
public final class S3Store implements ObjectStore {
  private static final Logger LOG = LoggerFactory.getLogger(S3Store.class);

  private final String bucket;
  private final String root;
  private final Path tempDirectory;
  private final S3Client client;
  private final S3Presigner presigner;

  public S3Store(S3Settings settings, Path tempDirectory) {
    this(settings.location(), settings.properties(), tempDirectory);
  }

  /**
   * @param location {@code s3://bucket/prefix}
   * @param properties as a warehouse takes them
   */
  @SuppressWarnings("deprecation") // The presigner has no other way to keep checksum headers out.
  public S3Store(String location, Map<String, String> properties, Path tempDirectory) {
    String[] place = location.substring("s3://".length()).split("/", 2);
    this.bucket = place[0];
    this.root = place[1].isEmpty() ? "" : place[1].replaceFirst("/?$", "/");
    this.tempDirectory = tempDirectory;
    // One request may move 5 GiB, and a copy is silent meanwhile.
    Map<String, String> patient = new HashMap<>(properties);
    patient.putIfAbsent(HttpClientProperties.APACHE_SOCKET_TIMEOUT_MS, "120000");
    patient.put(S3Clients.REQUEST_TIMEOUT_MS, "1800000");
    this.client = S3Clients.create(patient);
    S3ServiceClientConfiguration resolved = client.serviceClientConfiguration();
    this.presigner =
        S3Presigner.builder()
            .region(resolved.region())
            .endpointOverride(resolved.endpointOverride().orElse(null))
            .credentialsProvider(resolved.credentialsProvider())
            .serviceConfiguration(
                S3Configuration.builder()
                    .pathStyleAccessEnabled(
                        Boolean.valueOf(properties.get(S3FileIOProperties.PATH_STYLE_ACCESS)))
                    .chunkedEncodingEnabled(false)
                    .checksumValidationEnabled(false)
                    .build())
            .build();
  }

  @Override
  public PresignedUrl presignPut(String key, String contentType, Duration lifetime) {
    PutObjectRequest put =
        PutObjectRequest.builder().bucket(bucket).key(path(key)).contentType(contentType).build();
    PresignedPutObjectRequest signed =
        presigner.presignPutObject(r -> r.signatureDuration(lifetime).putObjectRequest(put));
    return new PresignedUrl(
        URI.create(signed.url().toString()),
        signed.expiration(),
        Map.of("Content-Type", contentType));
  }

  @Override
  public PresignedUrl presignGet(
      String key, String fileName, String contentType, Duration lifetime) {
    GetObjectRequest get =
        GetObjectRequest.builder()
            .bucket(bucket)
            .key(path(key))
            .responseContentType(contentType)
            .responseContentDisposition(Downloads.disposition(fileName))
            .build();
    PresignedGetObjectRequest signed =
        presigner.presignGetObject(r -> r.signatureDuration(lifetime).getObjectRequest(get));
    return new PresignedUrl(URI.create(signed.url().toString()), signed.expiration(), Map.of());
  }

  @Override
  public OptionalLong stat(String key) {
    return call(() -> client.headObject(r -> r.bucket(bucket).key(path(key))))
        .map(head -> OptionalLong.of(head.contentLength()))
        .orElse(OptionalLong.empty());
  }

  @Override
  public InputStream open(String key) {
    return call(() -> client.getObject(r -> r.bucket(bucket).key(path(key))))
        .orElseThrow(() -> new FirnException(ErrorCode.NOT_FOUND, "This object does not exist"));
  }

  /** S3 wants the length first, so the bytes pass through a temporary file. */
  @Override
  public long write(String key, Content content) {
    PutObjectRequest put = PutObjectRequest.builder().bucket(bucket).key(path(key)).build();
    try {
      Path file = Files.createTempFile(tempDirectory, "firn-object", null);
      try {
        try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
          content.writeTo(out);
        }
        call(() -> client.putObject(put, file));
        return Files.size(file);
      } finally {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public boolean copy(String from, String to) {
    return call(() ->
            client.copyObject(
                r ->
                    r.sourceBucket(bucket)
                        .sourceKey(path(from))
                        .destinationBucket(bucket)
                        .destinationKey(path(to))))
        .isPresent();
  }

  @Override
  public void delete(String key) {
    call(() -> client.deleteObject(r -> r.bucket(bucket).key(path(key))));
  }

  @Override
  public List<String> list(String prefix) {
    return call(() ->
            client
                .listObjectsV2Paginator(r -> r.bucket(bucket).prefix(path(prefix) + "/"))
                .contents()
                .stream()
                .map(object -> object.key().substring(root.length()))
                .sorted()
                .toList())
        .orElse(List.of());
  }

  @Override
  public void deletePrefix(String prefix) {
    list(prefix).forEach(this::delete);
  }

  @Override
  public void close() {
    presigner.close();
    client.close();
  }

  private String path(String key) {
    return root + ObjectNames.checkKey(key);
  }

  /** Empty if there is no such key. */
  private static <T> Optional<T> call(Supplier<T> request) {
    try {
      return Optional.of(request.get());
    } catch (NoSuchKeyException e) {
      return Optional.empty();
    } catch (SdkException e) {
      LOG.warn("A request to S3 failed: {}", e.toString());
      throw new FirnException(
              ErrorCode.UNAVAILABLE, "A request to S3 failed; the server's log has the cause", e)
          .with("part", "s3")
          .withRetryAfter(Duration.ofSeconds(1));
    }
  }
}
