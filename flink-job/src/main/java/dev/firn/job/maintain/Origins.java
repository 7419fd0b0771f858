package dev.firn.job.maintain;

import dev.firn.job.files.LiveFile;
import dev.firn.job.files.TableFiles;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.apache.iceberg.DataFile;
import org.roaringbitmap.RoaringBitmap;

/**
 * Where each row of a compaction's output came from, so that deletes which land meanwhile can be
 * carried over to the new file.
 */
final class Origins implements Closeable {
  private final List<LiveFile> inputs;
  private final FileChannel file;
  private final ByteBuffer buffer = ByteBuffer.allocate(64 << 10);

  Origins(List<LiveFile> inputs) throws IOException {
    this.inputs = inputs;
    file =
        FileChannel.open(
            Files.createTempFile("firn-compaction", ".origins"),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE);
  }

  /** Takes the {@link LiveFile#origin} of the output's next row. */
  void add(long origin) throws IOException {
    if (!buffer.putLong(origin).hasRemaining()) {
      spill();
    }
  }

  /** See {@link Copy#deletedSince}. */
  RoaringBitmap deletedSince(TableFiles now, DataFile output) throws IOException {
    List<RoaringBitmap> deleted = inputs.stream().map(in -> now.deletedIn(in.file())).toList();
    RoaringBitmap positions = new RoaringBitmap();
    if (deleted.equals(inputs.stream().map(LiveFile::dead).toList())) {
      return positions;
    }
    spill();
    // Closing the stream would close the file.
    DataInputStream origins =
        new DataInputStream(new BufferedInputStream(Channels.newInputStream(file.position(0))));
    for (int position = 0; position < output.recordCount(); position++) {
      long from = origins.readLong();
      if (deleted.get(LiveFile.fileOf(from)).contains(LiveFile.positionOf(from))) {
        positions.add(position);
      }
    }
    return positions;
  }

  private void spill() throws IOException {
    for (buffer.flip(); buffer.hasRemaining(); ) {
      file.write(buffer);
    }
    buffer.clear();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
