-- The times when a sensor was silent for more than half an hour.
SELECT sensor, lag(ts) OVER by_time AS silent_from, ts AS silent_until
FROM weather.readings
WINDOW by_time AS (PARTITION BY sensor ORDER BY ts)
QUALIFY silent_until - silent_from > INTERVAL 30 MINUTE
ORDER BY sensor, silent_from;
