package dev.firn.control.uploads.store;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;

/**
 * Whole objects that clients reach through presigned URLs.
 *
 * <p>A key is segments of {@code [A-Za-z0-9._-]} joined by slashes, none starting with a dot, so
 * users' names never go in one. No key may be a prefix of another. Objects appear whole or not at
 * all, and are durable once written.
 */
public interface ObjectStore extends AutoCloseable {
  /** An object's bytes, which must not close the stream. If it throws, nothing is stored. */
  @FunctionalInterface
  interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  /** A URL that takes a PUT of this content type, any number of times until it expires. */
  PresignedUrl presignPut(String key, String contentType, Duration lifetime);

  /** A URL that gives the object as an attachment with this file name. */
  PresignedUrl presignGet(String key, String fileName, String contentType, Duration lifetime);

  /** The size in bytes, if the object exists. */
  OptionalLong stat(String key);

  /** Throws a NOT_FOUND FirnException if the object does not exist. */
  InputStream open(String key);

  /** Stores or replaces an object, and gives its size. */
  long write(String key, Content content);

  /** Copies one whole version of an object to a new key. False if there is no such object. */
  boolean copy(String from, String to);

  /** Does nothing if the object does not exist. */
  void delete(String key);

  /** The keys that start with the prefix and a slash, sorted. */
  List<String> list(String prefix);

  /** Deletes the objects whose keys start with the prefix and a slash. */
  void deletePrefix(String prefix);

  @Override
  void close();
}
