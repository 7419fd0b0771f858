-- Each sensor's newest reading.
SELECT sensor, max(ts) AS ts, arg_max(celsius, ts) AS celsius
FROM weather.readings
GROUP BY sensor
ORDER BY sensor;
