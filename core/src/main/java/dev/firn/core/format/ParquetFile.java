package dev.firn.core.format;

import com.google.common.io.CountingInputStream;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.PageHeader;
import shaded.parquet.org.apache.thrift.TBase;
import shaded.parquet.org.apache.thrift.TConfiguration;
import shaded.parquet.org.apache.thrift.TException;
import shaded.parquet.org.apache.thrift.protocol.TCompactProtocol;
import shaded.parquet.org.apache.thrift.transport.TIOStreamTransport;

/**
 * An incoming Parquet file. parquet-java's readers allocate whatever a count in the file claims, so
 * only its metadata classes are used, and every size is checked before memory is taken for it.
 */
final class ParquetFile implements Closeable {
  private static final int MAGIC = 0x31524150;
  private static final int ENCRYPTED_MAGIC = 0x45524150;
  private static final int TRAILER_BYTES = 8;
  private static final int MAX_LIST_LENGTH = 1_000_000;
  private static final int HEADER_BUFFER_BYTES = 512;

  private final FileChannel channel;
  private final long size;
  private long heldBytes;

  /** A page's header, and where its content starts. */
  record Page(PageHeader header, long start) {}

  ParquetFile(Path file) throws IOException {
    size = Files.size(file);
    channel = FileChannel.open(file);
  }

  static Misfit damaged(String problem) {
    return Misfit.malformed("the Parquet file is cut short or damaged: " + problem);
  }

  static void require(boolean condition, String problem) {
    if (!condition) {
      throw damaged(problem);
    }
  }

  FileMetaData footer() throws IOException {
    int magic = size < Integer.BYTES ? 0 : read(0, Integer.BYTES).getInt();
    if (magic == ENCRYPTED_MAGIC) {
      throw encrypted();
    }
    if (magic != MAGIC) {
      throw Misfit.malformed("this is not a Parquet file, which starts with PAR1");
    }
    ByteBuffer trailer = read(size - TRAILER_BYTES, TRAILER_BYTES);
    int length = trailer.getInt();
    require(trailer.getInt() == MAGIC, "it does not end with PAR1");
    long start = size - TRAILER_BYTES - length;
    require(length > 0 && start >= Integer.BYTES, "its footer does not fit in it");
    if (length > FormatLimits.MAX_PARQUET_METADATA_BYTES) {
      throw Misfit.overLimit(
          "the Parquet footer's size in bytes", FormatLimits.MAX_PARQUET_METADATA_BYTES, length);
    }
    FileMetaData footer = new FileMetaData();
    parse(footer, new ByteArrayInputStream(read(start, length).array()), length, "its footer");
    if (footer.isSetEncryption_algorithm()) {
      throw encrypted();
    }
    return footer;
  }

  private static Misfit encrypted() {
    return Misfit.malformed("the Parquet file is encrypted");
  }

  Page page(long position) throws IOException {
    require(position >= Integer.BYTES && position < size, "a page lies outside it");
    CountingInputStream in =
        new CountingInputStream(
            new BufferedInputStream(
                Channels.newInputStream(channel.position(position)), HEADER_BUFFER_BYTES));
    PageHeader header = new PageHeader();
    long most = Math.min(size - position, FormatLimits.MAX_PARQUET_METADATA_BYTES);
    parse(header, in, most, "a page's header");
    long start = position + in.getCount();
    require(
        header.compressed_page_size >= 0
            && header.uncompressed_page_size >= 0
            && header.compressed_page_size <= size - start,
        "a page does not fit in it");
    return new Page(header, start);
  }

  ByteBuffer read(long position, int length) throws IOException {
    require(position >= 0 && length <= size - position, "it ends early");
    ByteBuffer bytes = ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
    while (bytes.position() < length) {
      // The JDK keeps a direct buffer as large as the largest read for each thread.
      bytes.limit((int) Math.min(length, bytes.position() + (256L << 10)));
      require(channel.read(bytes, position + bytes.position()) >= 0, "it ends early");
    }
    return bytes.flip();
  }

  /** Counts memory that the columns hold at one time; a negative amount gives it back. */
  void hold(long bytes) {
    heldBytes += bytes;
    if (heldBytes > FormatLimits.MAX_PARQUET_PAGES_BYTES) {
      throw Misfit.overLimit(
          "the size in bytes of one page and the dictionary of each Parquet column",
          FormatLimits.MAX_PARQUET_PAGES_BYTES,
          heldBytes);
    }
  }

  private static void parse(TBase<?, ?> target, InputStream in, long mostBytes, String what) {
    // The protocol's limit holds for text, and only the transport's for binary values.
    TConfiguration limits = new TConfiguration();
    limits.setMaxMessageSize((int) mostBytes);
    try {
      target.read(
          new TCompactProtocol(
              new TIOStreamTransport(limits, in), mostBytes, Math.min(mostBytes, MAX_LIST_LENGTH)));
    } catch (TException | RuntimeException | StackOverflowError e) {
      // Thrift skips fields that it does not know by recursion, to any depth.
      throw damaged(what + " cannot be read");
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
