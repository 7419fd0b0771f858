package dev.firn.control.uploads;

import com.google.common.hash.Hashing;
import com.google.common.hash.HashingOutputStream;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What is known or claimed of an object's bytes. */
public record Fingerprint(@Nullable Long sizeBytes, @Nullable String md5Checksum) {
  public Fingerprint {
    if (sizeBytes != null && sizeBytes < 0) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "A size cannot be " + sizeBytes);
    }
    if (md5Checksum != null && !md5Checksum.matches("\\p{XDigit}{32}")) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "md5_checksum must be 32 hex digits")
          .with("field", "md5_checksum");
    }
    md5Checksum = md5Checksum == null ? null : md5Checksum.toLowerCase(Locale.ROOT);
  }

  /** Reads and closes the stream. */
  static Fingerprint of(InputStream bytes) {
    try (bytes) {
      return ofCopy(bytes, OutputStream.nullOutputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @SuppressWarnings("deprecation") // The protocol names MD5.
  static Fingerprint ofCopy(InputStream from, OutputStream to) throws IOException {
    HashingOutputStream md5 = new HashingOutputStream(Hashing.md5(), to);
    long size = from.transferTo(md5);
    return new Fingerprint(size, md5.hash().toString());
  }

  /** How the stored bytes differ from this claim, if they do. */
  Optional<String> differenceFrom(Fingerprint stored) {
    if (sizeBytes != null && !sizeBytes.equals(stored.sizeBytes)) {
      return Optional.of("has " + stored.sizeBytes + " bytes, not " + sizeBytes);
    }
    if (md5Checksum != null && !md5Checksum.equals(stored.md5Checksum)) {
      return Optional.of("has MD5 " + stored.md5Checksum + ", not " + md5Checksum);
    }
    return Optional.empty();
  }
}
