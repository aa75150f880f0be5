-- +goose Up

-- What an event needs beside its kind, or null.
ALTER TABLE events ADD COLUMN detail jsonb;

-- An alert's mode stays the name that it fired with, which is part of its identity. Renamed_to is the name
-- that the mode has been given since, or null. An alert that is unannounced was found in imported history, and
-- no receiver has been told of it.
ALTER TABLE alerts
    ADD COLUMN renamed_to      text,
    ADD COLUMN acknowledged_at timestamptz,
    ADD COLUMN acknowledged_by text,
    ADD COLUMN note            text,
    ADD COLUMN unannounced     boolean NOT NULL DEFAULT false;

-- Operators' actions, which wait for the structure's owner until expires_at. Refusal is null while one waits,
-- and empty once it has become an event.
CREATE TABLE action_requests (
    structure  text NOT NULL,
    asked_at   timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    kind       text NOT NULL,
    detail     jsonb NOT NULL,
    refusal    text,
    PRIMARY KEY (structure, asked_at)
);

-- Amended counts the transactions that have added to the past, as an import's do. The other two are its value
-- when the owner was last asked to learn from the whole history, and when it last did so. Messages that the
-- stream took before forgotten_at are not read.
ALTER TABLE structures
    ADD COLUMN amended         bigint NOT NULL DEFAULT 0,
    ADD COLUMN amended_asked   bigint NOT NULL DEFAULT 0,
    ADD COLUMN amended_learned bigint NOT NULL DEFAULT 0,
    ADD COLUMN forgotten_at    timestamptz;

-- The files of a structure's inbox that have been taken, as they then were. Modified is in Unix nanoseconds,
-- and the other times are those of the file's samples.
CREATE TABLE inbox_files (
    structure  text NOT NULL,
    name       text NOT NULL,
    bytes      bigint NOT NULL,
    modified   bigint NOT NULL,
    started_at timestamptz NOT NULL,
    ended_at   timestamptz NOT NULL,
    PRIMARY KEY (structure, name)
);

CREATE OR REPLACE VIEW alert_history AS
SELECT structure, rule, nullif(coalesce(renamed_to, mode), '') AS mode, severity, started_at, ended_at,
       nullif(channel, '') AS channel, kind, labels, summary, latest_summary,
       nullif(resolution, '') AS resolution, acknowledged_at, acknowledged_by, note
FROM alerts;

CREATE OR REPLACE VIEW monitor_events AS
SELECT structure, happened_at, kind, detail ->> 'by' AS acted_by, detail ->> 'note' AS note,
       detail ->> 'mode' AS mode, detail ->> 'other' AS other_mode
FROM events;
