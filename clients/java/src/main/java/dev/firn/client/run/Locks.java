package dev.firn.client.run;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * Who is using a spool: POSIX locks on bytes of one file, which die with their process. There is
 * one object for each file in a JVM, because closing any channel would drop them all.
 */
final class Locks implements Closeable {
  private static final long SLOTS = 1L << 40;
  private static final Map<Object, Locks> OPEN = new HashMap<>();
  private static final SecureRandom RANDOM = new SecureRandom();

  private final Object identity;
  private final FileChannel channel;
  private int users;

  private Locks(Object identity, FileChannel channel) {
    this.identity = identity;
    this.channel = channel;
  }

  static Locks open(Path file) throws IOException {
    synchronized (OPEN) {
      Locks locks = Files.exists(file) ? OPEN.get(identity(file)) : null;
      if (locks == null) {
        FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE);
        locks = new Locks(identity(file), channel);
        OPEN.put(locks.identity, locks);
      }
      locks.users++;
      return locks;
    }
  }

  /** Never blocks in the channel, which an interrupt would close. Others' probes are brief. */
  synchronized FileLock takeSlot() throws IOException {
    while (true) {
      Optional<FileLock> slot = tryLock(RANDOM.nextLong(1, SLOTS), 1, false);
      if (slot.isPresent()) {
        return slot.get();
      }
      Thread.onSpinWait();
    }
  }

  synchronized Optional<FileLock> tryBecomeSender() throws IOException {
    return tryLock(0, 1, false);
  }

  boolean hasMembers() throws IOException {
    return anyHeld(1, SLOTS - 1);
  }

  synchronized boolean anyHeld(long first, long count) throws IOException {
    Optional<FileLock> probe = tryLock(first, count, true);
    if (probe.isPresent()) {
      probe.get().release();
    }
    return probe.isEmpty();
  }

  @Override
  public void close() throws IOException {
    synchronized (OPEN) {
      if (--users == 0) {
        OPEN.remove(identity);
        channel.close();
      }
    }
  }

  private Optional<FileLock> tryLock(long first, long count, boolean shared) throws IOException {
    try {
      return Optional.ofNullable(channel.tryLock(first, count, shared));
    } catch (OverlappingFileLockException heldInThisJvm) {
      return Optional.empty();
    }
  }

  private static Object identity(Path file) throws IOException {
    return Objects.requireNonNullElse(
        Files.readAttributes(file, BasicFileAttributes.class).fileKey(), file.toRealPath());
  }
}
