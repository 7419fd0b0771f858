package dev.firn.core.format;

import dev.firn.core.batch.Frame;
import java.util.List;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;

/** Takes a source's rows as frames of a few megabytes. */
public interface FrameSink {
  /**
   * Announces the layout of the frames to come. A second call, made when the data turns out to need
   * a survey, voids the frames given so far.
   */
  void begin(Schema schema, List<NestedField> columns);

  /** The frame is laid out as {@code ArrowSchemas.of(columns)} and lives only for the call. */
  void accept(Frame frame);

  /** The size at which a frame is full. It is asked after {@link #begin}. */
  default int frameBytes() {
    return Frames.FRAME_BYTES;
  }
}
