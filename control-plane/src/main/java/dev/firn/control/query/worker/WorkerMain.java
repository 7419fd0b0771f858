package dev.firn.control.query.worker;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.control.query.worker.WorkerMessage.Kind;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.nio.file.Path;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.DateTimeException;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** The worker process: takes requests on standard input and writes frames to standard output. */
public final class WorkerMain {
  private static final String PARSE =
      "SELECT json_serialize_sql(?::VARCHAR, skip_null := true, skip_empty := true,"
          + " skip_default := true)::VARCHAR";
  private static final long MAX_TREE_BYTES = 32 << 20;

  private final DataOutputStream out =
      new DataOutputStream(new BufferedOutputStream(System.out, 1 << 16));

  private WorkerMain() {}

  /** The arguments are the worker's directory and the components of {@link WorkerLimits}. */
  public static void main(String[] args) throws Exception {
    Path directory = Path.of(args[0]);
    WorkerLimits limits =
        new WorkerLimits(
            Long.parseLong(args[1]), Long.parseLong(args[2]), Integer.parseInt(args[3]));
    BlockingQueue<Request> requests = new LinkedBlockingQueue<>();
    Thread listener = new Thread(() -> listen(requests, directory), "requests");
    listener.setDaemon(true);
    listener.start();
    new WorkerMain().serve(requests, limits, directory.resolve("spill"));
  }

  /** The end of the input means that the control plane is gone, so even a busy worker exits. */
  private static void listen(BlockingQueue<Request> requests, Path directory) {
    try (ObjectInputStream in = new ObjectInputStream(System.in)) {
      while (true) {
        requests.add((Request) in.readObject());
      }
    } catch (IOException | ClassNotFoundException ended) {
      try {
        MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
      } catch (IOException e) {
        System.err.println("Cannot remove " + directory + ": " + e);
      }
    } finally {
      Runtime.getRuntime().halt(0);
    }
  }

  private void serve(BlockingQueue<Request> requests, WorkerLimits limits, Path spill)
      throws SQLException, IOException, InterruptedException {
    try (Sandbox parser = new Sandbox(limits, spill)) {
      parser.confineTo(List.of());
      send(WorkerMessage.of(Kind.READY, ""));
      while (true) {
        // Opened before it is needed, which takes its cost out of the caller's wait.
        try (Sandbox sandbox = new Sandbox(limits, spill)) {
          Request request = requests.take();
          while (request instanceof Request.Parse parse) {
            send(query(parser, PARSE, List.of(parse.sql()), 1, MAX_TREE_BYTES));
            request = requests.take();
          }
          send(execute(sandbox, (Request.Execute) request));
        }
      }
    }
  }

  private WorkerMessage execute(Sandbox sandbox, Request.Execute request) throws IOException {
    try {
      sandbox.confineTo(request.readablePaths());
      sandbox.defineAndFreeze(request.setup());
    } catch (SQLException e) {
      return WorkerMessage.of(Kind.BROKEN, e.toString());
    }
    return query(
        sandbox, request.sql(), request.parameters(), request.maxRows(), request.maxBytes());
  }

  /** Writes the result, and returns the frame that ends it. */
  private WorkerMessage query(
      Sandbox sandbox, String sql, List<Serializable> parameters, long maxRows, long maxBytes)
      throws IOException {
    try (PreparedStatement statement = sandbox.prepare(sql, parameters);
        ResultSet rows = statement.executeQuery()) {
      return writeRows(rows, maxRows, maxBytes);
    } catch (SQLException e) {
      return WorkerMessage.of(Kind.QUERY_FAILED, sandbox.explain(e, sql, parameters));
    } catch (DateTimeException e) {
      return WorkerMessage.of(Kind.QUERY_FAILED, String.valueOf(e.getMessage()));
    }
  }

  private WorkerMessage writeRows(ResultSet rows, long maxRows, long maxBytes)
      throws SQLException, IOException {
    ResultJson json = new ResultJson(rows);
    byte[] columns = json.columns();
    long bytes = columns.length;
    if (bytes > maxBytes) {
      return WorkerMessage.of(Kind.TOO_MANY_BYTES, Long.toString(maxBytes));
    }
    new WorkerMessage(Kind.COLUMNS, columns).write(out);
    for (long count = 1; rows.next(); count++) {
      if (count > maxRows) {
        return WorkerMessage.of(Kind.TOO_MANY_ROWS, Long.toString(maxRows));
      }
      byte[] row = json.currentRow();
      bytes += row.length;
      if (bytes > maxBytes) {
        return WorkerMessage.of(Kind.TOO_MANY_BYTES, Long.toString(maxBytes));
      }
      new WorkerMessage(Kind.ROW, row).write(out);
    }
    return WorkerMessage.of(Kind.DONE, "");
  }

  private void send(WorkerMessage last) throws IOException {
    last.write(out);
    out.flush();
  }
}
