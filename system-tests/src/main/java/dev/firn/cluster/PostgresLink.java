package dev.firn.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.harness.Patience;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The network between the cluster and Postgres. It reads the protocol, so that it can cut a
 * connection exactly at a chosen transaction's COMMIT.
 */
public final class PostgresLink implements Closeable {
  private static final Duration LATENESS = Duration.ofSeconds(3);

  /** What becomes of the COMMIT. Its sender sees the same broken connection each time. */
  public enum Fate {
    LOST,
    APPLIED,
    /** Applied only when its sender may have looked at the ledger and begun again. */
    APPLIED_LATE
  }

  private record Cut(List<String> fragments, Fate fate) {}

  private final Relay relay;
  private final AtomicReference<@Nullable Cut> planned = new AtomicReference<>();

  PostgresLink(int postgresPort) throws IOException {
    relay = new Relay(postgresPort, (client, server) -> new Session(client, server).carry());
  }

  String url() {
    return "jdbc:postgresql://%s:%d/postgres?sslmode=disable&gssEncMode=disable"
        .formatted(Ports.HOST, relay.port());
  }

  /** Cuts the next transaction whose SQL has all these fragments, and returns once it has. */
  public void cutCommit(List<String> fragments, Fate fate, Duration patience) {
    planned.set(new Cut(fragments, fate));
    try {
      Patience.until("a commit with " + fragments, patience, () -> planned.get() == null);
    } finally {
      planned.set(null);
    }
  }

  @Override
  public void close() throws IOException {
    relay.close();
  }

  private final class Session {
    private final Socket client;
    private final Socket server;
    private final DataInputStream in;
    private final ByteArrayOutputStream unsent = new ByteArrayOutputStream();
    private final DataOutputStream out = new DataOutputStream(unsent);
    private final Map<String, String> prepared = new HashMap<>();
    private @Nullable StringBuilder transaction;

    Session(Socket client, Socket server) throws IOException {
      this.client = client;
      this.server = server;
      in = new DataInputStream(new BufferedInputStream(client.getInputStream()));
    }

    void carry() throws IOException {
      copyBody();
      send();
      Fate fate = null;
      for (int type; (type = in.read()) >= 0; ) {
        out.write(type);
        byte[] body = copyBody();
        if (type == 'P') {
          prepared.put(text(body, 0), text(body, 1));
        } else if (fate == null && (type == 'B' || type == 'Q')) {
          fate = follow(type == 'Q' ? text(body, 0) : prepared.getOrDefault(text(body, 1), ""));
        }
        if (fate == null && in.available() == 0) {
          send();
        } else if (fate != null && (type == 'S' || type == 'Q')) {
          cut(fate);
          return;
        }
      }
    }

    /** The fate of this statement, if it is the COMMIT to cut. */
    private @Nullable Fate follow(String sql) {
      StringBuilder before = transaction;
      if (sql.startsWith("BEGIN")) {
        transaction = new StringBuilder();
      } else if (sql.equals("COMMIT") || sql.equals("ROLLBACK")) {
        transaction = null;
        Cut cut = planned.get();
        if (cut != null
            && before != null
            && sql.equals("COMMIT")
            && cut.fragments().stream().allMatch(before.toString()::contains)
            && planned.compareAndSet(cut, null)) {
          return cut.fate();
        }
      } else if (before != null) {
        before.append(sql);
      }
      return null;
    }

    private void cut(Fate fate) throws IOException {
      Relay.cut(client);
      if (fate == Fate.APPLIED_LATE) {
        Patience.pause(LATENESS);
      }
      if (fate != Fate.LOST) {
        send();
      }
    }

    private byte[] copyBody() throws IOException {
      int length = in.readInt();
      byte[] body = in.readNBytes(length - Integer.BYTES);
      out.writeInt(length);
      out.write(body);
      return body;
    }

    private void send() throws IOException {
      unsent.writeTo(server.getOutputStream());
      unsent.reset();
    }
  }

  /** One of the NUL-terminated strings that a message starts with. */
  private static String text(byte[] body, int index) {
    return new String(body, UTF_8).split("\0", 3)[index];
  }
}
