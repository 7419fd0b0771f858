package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.junit.jupiter.api.Test;

class FormatOptionsTest {
  @Test
  void takesFormatAndCharsetFromTheContentType() {
    String contentType = "Text/CSV; charset=\"UTF-16LE\"";
    assertThat(RowFormat.ofMediaType(contentType)).isEqualTo(RowFormat.CSV);
    assertThat(FormatOptions.parse(contentType, Map.of("wait", "true")).encoding())
        .isEqualTo(StandardCharsets.UTF_16LE);
  }

  @Test
  void listsTheSupportedMediaTypes() {
    FirnException refusal =
        catchThrowableOfType(FirnException.class, () -> RowFormat.ofMediaType(null));
    assertThat(refusal.code()).isEqualTo(ErrorCode.UNSUPPORTED_MEDIA_TYPE);
    assertThat(refusal).hasMessageContaining("application/x-ndjson");
  }

  @Test
  void namesTheOptionWithABadValue() {
    for (String name : FormatOptions.NAMES) {
      if (!name.equals("null_values")) {
        assertThat(
                catchThrowableOfType(
                        FirnException.class, () -> FormatOptions.parse(null, Map.of(name, "??")))
                    .details())
            .containsEntry("option", name);
      }
    }
  }
}
