package dev.firn.job.sink;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.database.StoredJson;
import dev.firn.job.commit.Committable;
import java.io.IOException;
import org.apache.flink.core.io.SimpleVersionedSerializer;

final class CommittableSerializer implements SimpleVersionedSerializer<Committable> {
  private static final int VERSION = 1;

  @Override
  public int getVersion() {
    return VERSION;
  }

  @Override
  public byte[] serialize(Committable committable) {
    return StoredJson.write(committable).getBytes(UTF_8);
  }

  @Override
  public Committable deserialize(int version, byte[] bytes) throws IOException {
    if (version != VERSION) {
      throw new IOException("Unknown version of a committable: " + version);
    }
    return StoredJson.read(new String(bytes, UTF_8), Committable.class);
  }
}
