package dev.firn.job.columnar;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdCompressCtx;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;

/**
 * Compresses one page. Setting up zstd and its buffers costs as much as a small page does, so a few
 * are kept for the next.
 */
final class PagePacker implements AutoCloseable {
  private static final int MAX_KEPT_BYTES = 2 << 20;
  private static final Queue<PagePacker> IDLE = new ArrayBlockingQueue<>(8);

  private final ZstdCompressCtx zstd = new ZstdCompressCtx();
  private ByteBuffer page = ByteBuffer.allocate(0);
  private byte[] packed = new byte[0];

  private PagePacker() {}

  static PagePacker borrow() {
    PagePacker idle = IDLE.poll();
    return idle == null ? new PagePacker() : idle;
  }

  /** An empty page with room for this many bytes. */
  ByteBuffer start(int bytes) {
    if (page.capacity() < bytes) {
      // In this order, a lack of memory leaves the two fit for each other.
      packed = new byte[Math.toIntExact(Zstd.compressBound(bytes))];
      page = ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }
    return page.clear();
  }

  /** Compresses what has been put into the page. */
  byte[] pack(int level) {
    int length =
        zstd.setLevel(level)
            .compressByteArray(packed, 0, packed.length, page.array(), 0, page.position());
    return Arrays.copyOf(packed, length);
  }

  @Override
  public void close() {
    if (page.capacity() > MAX_KEPT_BYTES || !IDLE.offer(this)) {
      zstd.close();
    }
  }
}
