package dev.firn.control.uploads;

import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.mapper.RowMapper;
import org.jspecify.annotations.Nullable;

/**
 * An owner's finalized uploads as files in folders, for clients that send the bytes through Firn.
 * Names are the paths, and of uploads with one name the newest counts. Callers check access first.
 */
public final class FileTree {
  /** A file, or with no size a folder. */
  public record Entry(String name, @Nullable Long sizeBytes) {}

  private static final String FILES =
      " FROM uploads WHERE project = :project AND coalesce(run_id, '') = :run AND NOT deleted"
          + " AND finalized_at IS NOT NULL";
  private static final String NEWEST_FIRST = "created_at DESC, upload_id DESC";

  private final Jdbi jdbi;
  private final Uploads uploads;

  public FileTree(Jdbi jdbi, Uploads uploads) {
    this.jdbi = jdbi;
    this.uploads = uploads;
  }

  /** Stores the file whole or not at all, and then deletes those that it replaces. */
  public void write(Owner owner, Declaration declared, InputStream bytes) {
    uploads.store(owner, declared, bytes);
    versions(owner, declared.name()).stream().skip(1).forEach(uploads::delete);
  }

  public Optional<Upload> find(Owner owner, String path) {
    return versions(owner, path).stream().findFirst();
  }

  public InputStream open(Upload file) {
    return uploads.open(file);
  }

  /** What is directly in the folder, by name. The empty path is the top. */
  public List<Entry> list(Owner owner, String folder) {
    return select(
        owner,
        """
        SELECT DISTINCT ON (1, 2) split_part(rest, '/', 1) COLLATE "C", strpos(rest, '/') > 0, size_bytes
        FROM (SELECT *, substr(name, length(:path) + 1) AS rest %s AND starts_with(name, :path)) below
        ORDER BY 1, 2, %s
        """
            .formatted(FILES, NEWEST_FIRST),
        prefix(folder),
        (row, unused) -> new Entry(row.getString(1), row.getBoolean(2) ? null : row.getLong(3)));
  }

  /** Deletes the file or the folder, if there is one. */
  public void delete(Owner owner, String path) {
    versions(owner, path).forEach(uploads::delete);
    select(
            owner,
            "SELECT *" + FILES + " AND starts_with(name, :path)",
            prefix(path),
            UploadRows::upload)
        .forEach(uploads::delete);
  }

  private List<Upload> versions(Owner owner, String path) {
    return select(
        owner,
        "SELECT *" + FILES + " AND name = :path ORDER BY " + NEWEST_FIRST,
        path,
        UploadRows::upload);
  }

  private <T> List<T> select(Owner owner, String sql, String path, RowMapper<T> mapper) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(sql)
                .bind("project", owner.project())
                .bind("run", UploadRows.run(owner))
                .bind("path", path)
                .map(mapper)
                .list());
  }

  private static String prefix(String folder) {
    return folder.isEmpty() ? "" : folder + "/";
  }
}
