package dev.firn.control.projects;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.EstimationProbe;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** This replica's token buckets for each project. A bucket holds one period's worth. */
public final class RateLimits {
  /** How long a change of settings through another replica can go unnoticed. */
  private static final Duration CACHE_TIME = Duration.ofSeconds(1);

  private enum Rate {
    RUNS("runs_per_minute", Duration.ofMinutes(1)),
    BATCHES("batches_per_second", Duration.ofSeconds(1)),
    POINTS("points_per_second", Duration.ofSeconds(1));

    private final String setting;
    private final Duration period;

    Rate(String setting, Duration period) {
      this.setting = setting;
      this.period = period;
    }
  }

  private record Limit(String project, Rate rate, long size) {}

  private final LoadingCache<String, ProjectSettings> settings;
  private final LoadingCache<Limit, Bucket> buckets =
      Caffeine.newBuilder().expireAfterAccess(Duration.ofMinutes(10)).build(RateLimits::newBucket);

  public RateLimits(Projects projects) {
    settings =
        Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(CACHE_TIME)
            .build(projects::settings);
  }

  public void admitRun(String project) {
    Long runs = settings.get(project).runsPerMinute();
    if (runs != null) {
      take(Map.of(new Limit(project, Rate.RUNS, runs), 1L));
    }
  }

  public void admitBatch(String project, long points) {
    ProjectSettings limits = settings.get(project);
    Map<Limit, Long> costs = new HashMap<>();
    if (limits.batchesPerSecond() != null) {
      costs.put(new Limit(project, Rate.BATCHES, limits.batchesPerSecond()), 1L);
    }
    if (limits.pointsPerSecond() != null && points > 0) {
      costs.put(new Limit(project, Rate.POINTS, limits.pointsPerSecond()), points);
    }
    if (!costs.isEmpty()) {
      take(costs);
    }
  }

  void reload(String project) {
    settings.invalidate(project);
  }

  /**
   * All or nothing. A cost above a bucket's size passes when the bucket is full, and leaves a debt.
   */
  private synchronized void take(Map<Limit, Long> costs) {
    costs.forEach(
        (limit, cost) -> {
          EstimationProbe probe =
              buckets.get(limit).estimateAbilityToConsume(Math.min(cost, limit.size()));
          if (!probe.canBeConsumed()) {
            throw refusal(limit).withRetryAfter(Duration.ofNanos(probe.getNanosToWaitForRefill()));
          }
        });
    costs.forEach((limit, cost) -> buckets.get(limit).consumeIgnoringRateLimits(cost));
  }

  private static FirnException refusal(Limit limit) {
    return new FirnException(
            ErrorCode.TOO_MANY_REQUESTS,
            "Project "
                + limit.project()
                + " is over its "
                + limit.rate().setting
                + " of "
                + limit.size())
        .with("project", limit.project())
        .with("setting", limit.rate().setting)
        .with("limit", limit.size());
  }

  private static Bucket newBucket(Limit limit) {
    return Bucket.builder()
        .withNanosecondPrecision()
        .addLimit(
            band -> band.capacity(limit.size()).refillGreedy(limit.size(), limit.rate().period))
        .build();
  }
}
