package dev.firn.control.uploads.store;

import io.dropwizard.jackson.JsonSnakeCase;
import jakarta.validation.constraints.NotBlank;
import java.net.URI;
import java.util.Map;
import java.util.Objects;
import org.apache.iceberg.aws.AwsClientProperties;
import org.apache.iceberg.aws.s3.S3FileIOProperties;
import org.jspecify.annotations.Nullable;

/**
 * Where an S3 store is.
 *
 * @param prefix put before every key
 * @param endpoint for a server other than AWS, which is then addressed by path
 * @param accessKey with the secret key; without both, the AWS SDK's default credentials apply
 */
@JsonSnakeCase
public record S3Settings(
    @NotBlank String bucket,
    @NotBlank String region,
    @Nullable String prefix,
    @Nullable URI endpoint,
    @Nullable String accessKey,
    @Nullable String secretKey) {

  public S3Settings {
    if ((accessKey == null) != (secretKey == null)) {
      throw new IllegalArgumentException("access_key and secret_key must be set together");
    }
  }

  String location() {
    return "s3://" + bucket + "/" + Objects.requireNonNullElse(prefix, "");
  }

  /** In the warehouse's terms, where an empty value is an absent one. */
  Map<String, String> properties() {
    return Map.ofEntries(
        Map.entry(AwsClientProperties.CLIENT_REGION, region),
        Map.entry(S3FileIOProperties.ENDPOINT, Objects.toString(endpoint, "")),
        Map.entry(S3FileIOProperties.PATH_STYLE_ACCESS, Boolean.toString(endpoint != null)),
        Map.entry(S3FileIOProperties.CHUNKED_ENCODING_ENABLED, "false"),
        Map.entry(S3FileIOProperties.ACCESS_KEY_ID, Objects.toString(accessKey, "")),
        Map.entry(S3FileIOProperties.SECRET_ACCESS_KEY, Objects.toString(secretKey, "")));
  }

  @Override
  public String toString() {
    return "S3Settings[bucket=" + bucket + "]";
  }
}
