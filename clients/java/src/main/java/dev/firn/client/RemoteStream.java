package dev.firn.client;

/** The server's side of a writer's stream. */
record RemoteStream(FirnClient client, String project, String table, String name) {
  StreamStatus status() {
    return client.streamStatus(project, name);
  }

  void send(long sequence, Batch batch) {
    String path =
        FirnClient.projectPath(project)
            + "/tables/"
            + FirnClient.escape(table)
            + "/rows?stream="
            + FirnClient.escape(name)
            + "&sequence="
            + sequence;
    client.post(path, "application/x-ndjson", batch.ndjson());
  }

  @Override
  public String toString() {
    return "stream '" + name + "' to " + project + "." + table;
  }
}
