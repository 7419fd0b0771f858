-- Sequence numbers here are those of a metrics table's snapshots. Every summary is right for
-- `complete` or for a later snapshot, up to `started`.
CREATE TABLE metric_summary_versions (
    table_id uuid PRIMARY KEY REFERENCES tables ON DELETE CASCADE,
    started  bigint NOT NULL,
    complete bigint NOT NULL
);

-- The columns after finite_count cover finite values only. Values too large to add up safely are
-- scaled down and added to large_sum instead of sum.
CREATE TABLE metric_summaries (
    table_id        uuid NOT NULL REFERENCES metric_summary_versions ON DELETE CASCADE,
    run_id          text COLLATE "C" NOT NULL,
    name            text COLLATE "C" NOT NULL,
    sequence_number bigint NOT NULL,
    count           bigint NOT NULL,
    last_step       bigint NOT NULL,
    last            double precision NOT NULL,
    finite_count    bigint NOT NULL,
    min             double precision,
    max             double precision,
    mean            double precision,
    sum             double precision NOT NULL,
    large_sum       double precision NOT NULL,
    PRIMARY KEY (table_id, run_id, name)
) WITH (fillfactor = 70);

-- Stores some of the summaries of one snapshot. They are absolute figures, so a repeat does no
-- harm, and once a later snapshot has been started an earlier one changes nothing.
-- `part` is MORE, LAST, or LAST_OF_ALL when the parts together held every series of the table.
CREATE PROCEDURE store_metric_summaries(target uuid, snapshot bigint, part text, summaries json)
LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO metric_summary_versions AS known
    SELECT table_id, snapshot, CASE part WHEN 'MORE' THEN 0 ELSE snapshot END
    FROM tables WHERE table_id = target FOR KEY SHARE
    ON CONFLICT (table_id) DO UPDATE
    SET started = snapshot, complete = greatest(known.complete, excluded.complete)
    WHERE known.started <= snapshot AND known.complete < snapshot;
    IF NOT FOUND THEN
        RETURN;
    END IF;

    WITH given AS (SELECT * FROM json_populate_recordset(NULL::metric_summaries, summaries)),
    emptied AS (
        DELETE FROM metric_summaries WHERE ctid = ANY (ARRAY(
            SELECT (SELECT ctid FROM metric_summaries
                    WHERE table_id = target AND run_id = given.run_id AND name = given.name)
            FROM given WHERE count = 0)))
    INSERT INTO metric_summaries
    SELECT target, run_id, name, snapshot,
        count, last_step, last, finite_count, min, max, mean, sum, large_sum
    FROM given WHERE count > 0
    ON CONFLICT (table_id, run_id, name) DO UPDATE
    SET (sequence_number, count, last_step, last, finite_count, min, max, mean, sum, large_sum) =
        (snapshot, excluded.count, excluded.last_step, excluded.last, excluded.finite_count,
         excluded.min, excluded.max, excluded.mean, excluded.sum, excluded.large_sum);

    IF part = 'LAST_OF_ALL' THEN
        DELETE FROM metric_summaries WHERE table_id = target AND sequence_number < snapshot;
    END IF;
END
$$;
