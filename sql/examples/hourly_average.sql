-- The average temperature of each site, hour by hour, from a join of two tables.
SELECT site, time_bucket(INTERVAL 1 HOUR, ts) AS hour, avg(celsius) AS celsius
FROM weather.readings
JOIN weather.sensors USING (sensor)
GROUP BY ALL
ORDER BY site, hour;
