-- Run on a database that was restored to an earlier time, before any part of Firn starts.
BEGIN;

-- The log can hold records that were numbered after the backup. New ones must come later still.
-- The clock gives such a number also when one backup is restored twice.
SELECT setval(name, greatest(nextval(name), (extract(epoch FROM now()) * 1000000)::bigint))
FROM unnest(ARRAY[
    'tickets',
    pg_get_serial_sequence('attempts', 'attempt_id'),
    pg_get_serial_sequence('runs', 'serial')]) AS name;

-- Clients may still hold later ids than these. Qserv's have 32 bits, so the step is modest.
SELECT setval(name, nextval(name) + 10000000)
FROM unnest(ARRAY[
    pg_get_serial_sequence('transactions', 'transaction_id'),
    pg_get_serial_sequence('contributions', 'contribution_id')]) AS name;

-- Work that was under way may have lost its files since, or would now run out of turn.
UPDATE transactions
SET state = 'ABORTED', error_code = 'CONFLICT', error = 'Firn was restored from a backup',
    error_details = '{}', finished_at = now()
WHERE state IN ('OPEN', 'COMMITTING');
UPDATE table_tasks
SET state = 'FAILED', error = 'Firn was restored from a backup', finished_at = now()
WHERE state = 'PENDING';

COMMIT;
