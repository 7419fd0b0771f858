package dev.firn.control.qserv;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;

/** A project as a Qserv database. Times are epoch milliseconds, and 0 until reached. */
record Database(String name, Stripes stripes, double overlap, long createTime, long publishTime) {
  boolean published() {
    return publishTime != 0;
  }

  Database unpublished() {
    if (published()) {
      throw new FirnException(ErrorCode.CONFLICT, "Database " + name + " is already published");
    }
    return this;
  }
}
