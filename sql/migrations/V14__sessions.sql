-- The console's single-use sign-in tokens, and the sessions that they are exchanged for.
-- secret_hash is an HMAC under the administrator's key, so changing that key ends them all.
-- A null key_id stands for the administrator's key.
CREATE TABLE sessions (
    secret_hash bytea PRIMARY KEY,
    kind        text NOT NULL CHECK (kind IN ('TOKEN', 'SESSION')),
    key_id      text REFERENCES api_keys ON DELETE CASCADE,
    expires_at  timestamptz NOT NULL
);
