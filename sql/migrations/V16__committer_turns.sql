-- Counts the starts of the job's committer. An epoch fences other jobs; this fences what is left
-- of the same job's earlier attempts, such as a TaskManager that was frozen.
ALTER TABLE ledger_head ADD COLUMN committer_turn bigint NOT NULL DEFAULT 0;
