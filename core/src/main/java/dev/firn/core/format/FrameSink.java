package dev.firn.core.format;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Frame;
import java.util.List;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;

/** Takes a source's rows as frames of a few megabytes. */
public interface FrameSink {
  /**
   * Announces the layout of the frames to come. A second call, made when the data turns out to need
   * a survey, voids the frames given so far.
   */
  void begin(Schema schema, List<NestedField> columns);

  /** The vectors are laid out as {@code ArrowSchemas.of(columns)} and live only for the call. */
  void accept(VectorSchemaRoot frame);

  /** The size at which a frame is full. It is asked after {@link #begin}. */
  default int frameBytes() {
    return Frames.FRAME_BYTES;
  }

  /** Takes a frame as it was built. A sink that needs no vectors saves making them. */
  default void accept(Frame frame, List<NestedField> columns, BufferAllocator allocator) {
    frame.withVectors(ArrowSchemas.of(columns), allocator, this::accept);
  }
}
