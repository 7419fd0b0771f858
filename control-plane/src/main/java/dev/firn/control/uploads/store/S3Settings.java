package dev.firn.control.uploads.store;

import io.dropwizard.jackson.JsonSnakeCase;
import jakarta.validation.constraints.NotBlank;
import java.net.URI;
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

  @Override
  public String toString() {
    return "S3Settings[bucket=" + bucket + "]";
  }
}
