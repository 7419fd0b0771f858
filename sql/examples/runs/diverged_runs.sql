-- The metrics that stopped being finite, and the first step at which they did.
SELECT r.run_id, r.name, r.status, m.name AS metric, min(m.step) AS first_step
FROM vision.metrics m
JOIN vision.runs r ON r.run_id = m.run_id
WHERE NOT abs(m.value) < CAST('Infinity' AS double)
GROUP BY r.run_id, r.name, r.status, m.name
ORDER BY r.run_id, metric;
