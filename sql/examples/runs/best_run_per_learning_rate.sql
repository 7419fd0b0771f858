-- For each learning rate, the finished run that reached the lowest validation loss.
WITH lowest AS (
    SELECT run_id, min(value) AS val_loss
    FROM vision.metrics
    WHERE name = 'val_loss' AND abs(value) < CAST('Infinity' AS double)
    GROUP BY run_id),
ranked AS (
    SELECT CAST(p.value AS double) AS lr, r.run_id, r.name, l.val_loss,
        row_number() OVER (
            PARTITION BY CAST(p.value AS double) ORDER BY l.val_loss, r.run_id) AS place
    FROM vision.runs r
    JOIN vision.params p ON p.run_id = r.run_id AND p.name = 'lr'
    JOIN lowest l ON l.run_id = r.run_id
    WHERE r.status = 'FINISHED')
SELECT lr, run_id, name, val_loss FROM ranked WHERE place = 1 ORDER BY lr;
