-- Frees the ledger from a Kafka topic that is gone for good. Run it while no part of Firn runs.
-- Whatever the old topic held that the job had not settled is given up.
BEGIN;

UPDATE transactions
SET state = 'ABORTED', error_code = 'CONFLICT', error = 'The log was lost',
    error_details = '{}', finished_at = now()
WHERE state IN ('OPEN', 'COMMITTING');
UPDATE table_tasks SET state = 'FAILED', error = 'The log was lost', finished_at = now()
WHERE state = 'PENDING';

-- A lost batch must be stored when it is sent again.
DELETE FROM receipts r WHERE NOT EXISTS (
    SELECT FROM log_positions p
    WHERE p.log_partition = r.log_partition AND p.settled @> r.log_offset);
UPDATE streams s SET accepted = accepted * coalesce((
    SELECT committed FROM stream_commits c WHERE c.project = s.project AND c.stream = s.stream), '{}');

-- A settled one stays a duplicate. It now points at the new log's first record.
UPDATE receipts SET log_partition = 0, log_offset = 0;

-- The new log uses the same offsets again, so the old letters' ids move out of its way.
UPDATE dead_letters
SET log_partition = log_partition + (SELECT max(log_partition) + 10000 FROM dead_letters);
UPDATE staged_changes SET offsets = '{}';
DELETE FROM unwritable_records;
DELETE FROM log_positions;
DELETE FROM job_faults;
UPDATE ledger_head SET log_id = NULL;

COMMIT;
