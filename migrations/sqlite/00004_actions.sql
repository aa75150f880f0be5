-- +goose Up

-- ../postgres explains the tables and columns.

ALTER TABLE events ADD COLUMN detail text;

ALTER TABLE alerts ADD COLUMN renamed_to text;
ALTER TABLE alerts ADD COLUMN acknowledged_at text;
ALTER TABLE alerts ADD COLUMN acknowledged_by text;
ALTER TABLE alerts ADD COLUMN note text;
ALTER TABLE alerts ADD COLUMN unannounced integer NOT NULL DEFAULT 0;

CREATE TABLE action_requests (
    structure  text NOT NULL,
    asked_at   text NOT NULL,
    expires_at text NOT NULL,
    kind       text NOT NULL,
    detail     text NOT NULL,
    refusal    text,
    PRIMARY KEY (structure, asked_at)
);

ALTER TABLE structures ADD COLUMN amended integer NOT NULL DEFAULT 0;
ALTER TABLE structures ADD COLUMN amended_asked integer NOT NULL DEFAULT 0;
ALTER TABLE structures ADD COLUMN amended_learned integer NOT NULL DEFAULT 0;
ALTER TABLE structures ADD COLUMN forgotten_at text;

CREATE TABLE inbox_files (
    structure  text NOT NULL,
    name       text NOT NULL,
    bytes      integer NOT NULL,
    modified   integer NOT NULL,
    started_at text NOT NULL,
    ended_at   text NOT NULL,
    PRIMARY KEY (structure, name)
);

DROP VIEW alert_history;
CREATE VIEW alert_history AS
SELECT structure, rule, nullif(coalesce(renamed_to, mode), '') AS mode, severity, started_at, ended_at,
       nullif(channel, '') AS channel, kind, labels, summary, latest_summary,
       nullif(resolution, '') AS resolution, acknowledged_at, acknowledged_by, note
FROM alerts;

DROP VIEW monitor_events;
CREATE VIEW monitor_events AS
SELECT structure, happened_at, kind, detail ->> 'by' AS acted_by, detail ->> 'note' AS note,
       detail ->> 'mode' AS mode, detail ->> 'other' AS other_mode
FROM events;
