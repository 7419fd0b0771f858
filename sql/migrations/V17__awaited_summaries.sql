-- The sequence number that a reader is waiting for. Up to it, the job makes no pause.
ALTER TABLE metric_summary_versions ADD COLUMN awaited bigint NOT NULL DEFAULT 0;
