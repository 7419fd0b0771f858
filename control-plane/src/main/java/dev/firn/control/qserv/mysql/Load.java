package dev.firn.control.qserv.mysql;

import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.format.FrameWriter;
import java.util.List;

/**
 * Where a source's rows go.
 *
 * @param columns the source's columns, which are the first of the frames
 * @param beforeRowEnd fills the frames' other columns
 */
public record Load(
    List<MysqlColumn> columns, FrameWriter frames, Runnable beforeRowEnd, Tally tally) {}
