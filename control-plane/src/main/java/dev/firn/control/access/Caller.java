package dev.firn.control.access;

import com.google.common.hash.HashCode;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Collection;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The key behind a request. A resource method gets it through a {@code @Context Caller} parameter.
 *
 * @param projects names, or {@link #ALL_PROJECTS}
 * @param session the session that stands in for the key, if one does
 */
public record Caller(
    String keyId, Set<String> projects, Set<Permission> permissions, @Nullable HashCode session) {
  public static final String ALL_PROJECTS = "*";
  static final String ADMINISTRATOR_ID = "administrator";

  public Caller(String keyId, Set<String> projects, Set<Permission> permissions) {
    this(keyId, projects, permissions, null);
  }

  public boolean has(Permission permission) {
    return permissions.contains(permission) || permissions.contains(Permission.ADMIN);
  }

  public boolean may(Permission permission, String project) {
    return has(permission) && covers(Set.of(project));
  }

  public void require(Permission permission) {
    if (!has(permission)) {
      throw new FirnException(
              ErrorCode.PERMISSION_DENIED,
              "This key lacks the " + permission.label() + " permission")
          .with("permission", permission.label());
    }
  }

  public void require(Permission permission, String project) {
    require(permission);
    if (!may(permission, project)) {
      throw new FirnException(
              ErrorCode.PERMISSION_DENIED,
              project.equals(ALL_PROJECTS)
                  ? "This needs a key for all projects"
                  : "This key has no access to project " + project)
          .with("project", project);
    }
  }

  boolean covers(Collection<String> others) {
    return projects.contains(ALL_PROJECTS) || projects.containsAll(others);
  }
}
