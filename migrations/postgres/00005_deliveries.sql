-- +goose Up

-- A row with kept_at waits no longer. It stays as a record of what its receiver knows, until the receiver has
-- heard that the alert is over. Incident is the id of the first alert in the message that stands for this one.
ALTER TABLE outbox ADD COLUMN kept_at timestamptz;
ALTER TABLE outbox ADD COLUMN incident bigint;
