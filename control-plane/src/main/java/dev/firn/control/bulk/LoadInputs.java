package dev.firn.control.bulk;

import static java.util.Objects.requireNonNull;

import dev.firn.control.access.Permission;
import dev.firn.control.transactions.TransactionParts;
import dev.firn.control.transactions.request.BulkBody;
import dev.firn.control.transactions.request.BulkParameters;
import dev.firn.control.transactions.sources.Origin;
import dev.firn.control.transactions.sources.Source;
import dev.firn.control.transactions.writing.Digests;
import dev.firn.control.transactions.writing.FormatParser;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.control.uploads.Fingerprint;
import dev.firn.control.uploads.Owner;
import dev.firn.control.uploads.Upload;
import dev.firn.control.uploads.Uploads;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.FormatNames;
import dev.firn.core.format.RowFormat;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds a load's rows: in the body, an upload, the project's storage or an allowed source. */
final class LoadInputs {
  private final TransactionParts parts;
  private final Uploads uploads;

  private record Located(Origin origin, @Nullable String contentType) {}

  LoadInputs(TransactionParts parts, Uploads uploads) {
    this.parts = parts;
    this.uploads = uploads;
  }

  LoadInput open(LoadRequest request, BulkBody body, Tally tally) {
    BulkParameters given = request.parameters();
    Writers writers = parts.writers();
    Located located = locate(request, body, tally);
    String type = located.contentType();
    Map<String, String> options = FormatParser.options(type, given.parserParameters());
    String table = given.get("table");
    if (table != null) {
      writers.parser(FormatParser.NAME).check(options);
      MessageDigest digest =
          request.byReference() || request.key() == null ? null : Digests.create();
      return new SingleTable(
          table, options, writers.rereadable(located.origin(), tally, digest), digest);
    }
    if (!ManyTables.isMultipart(type)
        && FormatNames.ofMediaType(type).filter(RowFormat.NDJSON::equals).isEmpty()) {
      List<String> supported = List.of(RowFormat.NDJSON.mediaType(), "multipart/mixed");
      throw new FirnException(
              ErrorCode.UNSUPPORTED_MEDIA_TYPE,
              "Name a table with the table parameter, or send " + String.join(" or ", supported))
          .with("supported", supported);
    }
    return new ManyTables(
        requireNonNull(type),
        given.parserParameters(),
        writers.readOnce(located.origin(), tally, null),
        tally,
        writers);
  }

  private Located locate(LoadRequest request, BulkBody body, Tally tally) {
    BulkParameters given = request.parameters();
    String uploadId = given.get("upload_id");
    if (uploadId != null) {
      Upload upload =
          uploads.finalizeUpload(
              uploads.get(Owner.ofProject(request.project()), uploadId),
              new Fingerprint(null, null));
      return new Located(
          () -> uploads.open(upload), given.contentTypeOf(upload.name(), upload.contentType()));
    }
    String uri = given.get("uri");
    if (uri != null) {
      Source source = Source.url(uri);
      return new Located(origin(request, source), given.contentTypeOf(source.redactedUrl(), null));
    }
    return new Located(() -> body.open(tally), given.contentType());
  }

  private Origin origin(LoadRequest request, Source source) {
    Optional<Origin> own = parts.sources().inProjectStorage(request.project(), source.url());
    if (own.isPresent()) {
      // The project's tables are there too, and a refusal quotes values.
      request.caller().require(Permission.READ);
      return own.get();
    }
    parts.sources().check(source);
    return parts.sources().origin(source, parts.sourceSettings().of(request.project()).options());
  }
}
