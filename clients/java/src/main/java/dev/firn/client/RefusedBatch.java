package dev.firn.client;

import java.util.List;

/**
 * A batch that Firn refused for its content. None of its rows was stored.
 *
 * @param rows each as JSON, in order; the error's line numbers count these from 1
 */
public record RefusedBatch(List<String> rows, FirnClientException error) {}
