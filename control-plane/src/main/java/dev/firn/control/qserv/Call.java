package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;

/**
 * A request whose key and version have been accepted.
 *
 * @param asAdministrator whether the key came in another way than as {@code auth_key}
 */
record Call(CallParameters parameters, Caller caller, boolean asAdministrator, CallReply envelope) {
  /** Where the payload goes. */
  ObjectNode reply() {
    return envelope.payload();
  }

  void warn(String warning) {
    envelope.warn(warning);
  }

  /** A workflow must see what it sent, so a key that may write may also read here. */
  boolean may(Permission permission, String database) {
    return caller.may(effective(permission), database);
  }

  /** Gives the name back once the caller is known to have the permission in that database. */
  String allowed(Permission permission, String database) {
    caller.require(effective(permission), TableName.checkProject(database));
    return database;
  }

  /** The same for the parameter {@code database}. */
  String database(Permission permission) {
    return allowed(permission, parameters.text("database"));
  }

  void require(Permission permission) {
    caller.require(effective(permission));
  }

  void checkMayDeleteFrom(Database database) {
    if (database.published()
        && !(asAdministrator && caller.may(Permission.ADMIN, database.name()))) {
      throw new FirnException(
          ErrorCode.PERMISSION_DENIED,
          "Database %s is published: send a key with the admin permission as admin_auth_key"
              .formatted(database.name()));
    }
  }

  private Permission effective(Permission permission) {
    return permission == Permission.READ && caller.has(Permission.WRITE)
        ? Permission.WRITE
        : permission;
  }
}
