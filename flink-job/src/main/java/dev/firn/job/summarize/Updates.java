package dev.firn.job.summarize;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CancellationException;

/** Cuts the summaries of one snapshot into updates that are each quick to store. */
final class Updates {
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER).build();

  /** Takes an update, waiting while the sink is behind. */
  interface Output {
    void put(SummaryUpdate update) throws InterruptedException;
  }

  private final UUID table;
  private final long sequenceNumber;
  private final Output output;
  private final Runnable pause;
  private final List<Map.Entry<Series, Summary>> unsent = new ArrayList<>();

  Updates(UUID table, long sequenceNumber, Output output, Runnable pause) {
    this.pause = pause;
    this.table = table;
    this.sequenceNumber = sequenceNumber;
    this.output = output;
  }

  void add(Map<Series, Summary> summaries) {
    for (Map.Entry<Series, Summary> summary : summaries.entrySet()) {
      if (unsent.size() == Pace.SERIES_AT_ONCE) {
        send(SummaryUpdate.Part.MORE);
        pause.run();
      }
      unsent.add(summary);
    }
  }

  void send(SummaryUpdate.Part part) {
    try {
      output.put(new SummaryUpdate(table.toString(), sequenceNumber, part, unsentAsJson()));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException();
    }
    unsent.clear();
  }

  private String unsentAsJson() {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = JSON.createGenerator(text)) {
      json.writeStartArray();
      for (Map.Entry<Series, Summary> summary : unsent) {
        json.writeStartObject();
        json.writeStringField("run_id", summary.getKey().run());
        json.writeStringField("name", summary.getKey().name());
        summary.getValue().writeFields(json);
        json.writeEndObject();
      }
      json.writeEndArray();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString();
  }
}
