package dev.firn.control.runs;

import dev.firn.control.projects.RateLimits;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.tasks.TaskRunner;
import dev.firn.control.uploads.Uploads;
import dev.firn.core.catalog.Catalog;
import java.util.function.BooleanSupplier;
import org.jdbi.v3.core.Jdbi;

/**
 * What the run service is built on.
 *
 * @param serving whether this replica could take a run's writes now
 */
public record RunsParts(
    RunsSettings config,
    Jdbi jdbi,
    Catalog catalog,
    BatchSubmitter submitter,
    FencedStreams streams,
    CommitWaiter waiter,
    TaskRunner tasks,
    RateLimits rateLimits,
    Uploads uploads,
    BooleanSupplier serving) {}
