package dev.firn.job.resolve;

import dev.firn.job.commit.WrittenFile;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/** Says, row by row, which batch each row of a written file came from. */
final class WriteCursor {
  private final Iterator<WrittenFile.Segment> segments;
  private final int file;
  private WrittenFile.Segment segment;
  private PrimitiveIterator.OfInt rows;

  WriteCursor(WrittenFile written, int file) {
    this.segments = written.segments().iterator();
    this.file = file;
    segment = segments.next();
    rows = rowsOf(segment);
  }

  /** To be called once for every position, in order. */
  Write next(int position) {
    if (!rows.hasNext()) {
      segment = segments.next();
      rows = rowsOf(segment);
    }
    return new Write(segment, rows.nextInt(), file, position, null);
  }

  private static PrimitiveIterator.OfInt rowsOf(WrittenFile.Segment segment) {
    byte[] indexes = segment.rowIndexes();
    return (indexes == null
            ? IntStream.range(segment.firstRow(), segment.firstRow() + segment.rows())
            : new ImmutableRoaringBitmap(ByteBuffer.wrap(indexes)).stream())
        .iterator();
  }
}
