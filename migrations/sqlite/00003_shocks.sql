-- +goose Up

-- The tables are those of ../postgres, which explains them.

ALTER TABLE windows ADD COLUMN levels text;
ALTER TABLE windows ADD COLUMN rms real;
ALTER TABLE windows ADD COLUMN shaken integer NOT NULL DEFAULT 0;
ALTER TABLE windows ADD COLUMN spectrum blob;

ALTER TABLE states ADD COLUMN shocks blob;

CREATE TABLE evidence (
    structure    text NOT NULL,
    window_start text NOT NULL,
    result       blob NOT NULL,
    PRIMARY KEY (structure, window_start)
);

CREATE TABLE shock_records (
    structure  text NOT NULL,
    started_at text NOT NULL,
    id         text NOT NULL,
    ended_at   text,
    channel    text NOT NULL,
    peak       real NOT NULL,
    unit       text NOT NULL,
    strength   real NOT NULL,
    peaks      text NOT NULL,
    summary    text NOT NULL,
    verdict    text,
    PRIMARY KEY (structure, started_at)
);

CREATE TABLE waveforms (
    structure  text NOT NULL,
    started_at text NOT NULL,
    bytes      integer NOT NULL,
    samples    blob NOT NULL,
    PRIMARY KEY (structure, started_at)
);

CREATE TABLE gateways (
    structure        text NOT NULL,
    gateway          text NOT NULL,
    last_message_at  text,
    last_sample_at   text,
    clock_offset_s   real,
    rate_hz          real,
    measured_rate_hz real,
    problem          text,
    status           text NOT NULL,
    PRIMARY KEY (structure, gateway)
);

CREATE TABLE traces (
    structure text PRIMARY KEY,
    samples   blob NOT NULL
);

CREATE TABLE trace_requests (
    structure  text PRIMARY KEY,
    expires_at text NOT NULL
);

CREATE VIEW channel_levels AS
SELECT w.structure, w.window_start, l.value ->> 0 AS channel, CAST(l.value ->> 1 AS real) AS mean,
       CAST(l.value ->> 2 AS real) AS rms, CAST(l.value ->> 3 AS real) AS peak
FROM windows w, json_each(w.levels) l;

CREATE VIEW shocks AS
SELECT s.structure, s.id, s.started_at, s.ended_at, s.channel, s.peak, nullif(s.unit, '') AS unit, s.summary, s.verdict,
       EXISTS (SELECT 1 FROM waveforms w WHERE w.structure = s.structure AND w.started_at = s.started_at) AS has_waveform
FROM shock_records s;

CREATE VIEW gateway_status AS
SELECT structure, gateway, last_message_at, last_sample_at, clock_offset_s, rate_hz, measured_rate_hz, problem FROM gateways;
