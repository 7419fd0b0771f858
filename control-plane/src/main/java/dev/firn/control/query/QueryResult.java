package dev.firn.control.query;

import dev.firn.control.query.worker.ResultColumn;
import java.util.List;

/** A whole result, read at one commit. Each row is the text of a JSON array. */
public record QueryResult(List<ResultColumn> columns, List<String> rows, long commitId) {}
