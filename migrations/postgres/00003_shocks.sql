-- +goose Up

-- Levels is a list of [channel, mean, rms, peak]. Spectrum is a coarse copy of the fit's, for the spectrogram.
ALTER TABLE windows ADD COLUMN levels json;
ALTER TABLE windows ADD COLUMN rms double precision;
ALTER TABLE windows ADD COLUMN shaken boolean NOT NULL DEFAULT false;
ALTER TABLE windows ADD COLUMN spectrum bytea;

-- The state of the shock detector.
ALTER TABLE states ADD COLUMN shocks bytea;

-- The identification in full, as gzipped JSON, of the windows around alerts and shocks, and of one a day.
CREATE TABLE evidence (
    structure    text NOT NULL,
    window_start timestamptz NOT NULL,
    result       bytea NOT NULL,
    PRIMARY KEY (structure, window_start)
);

-- Ended_at is null while the structure still shakes. Strength ranks a structure's shocks.
CREATE TABLE shock_records (
    structure  text NOT NULL,
    started_at timestamptz NOT NULL,
    id         text NOT NULL,
    ended_at   timestamptz,
    channel    text NOT NULL,
    peak       double precision NOT NULL,
    unit       text NOT NULL,
    strength   double precision NOT NULL,
    peaks      json NOT NULL,
    summary    text NOT NULL,
    verdict    text,
    PRIMARY KEY (structure, started_at)
);

CREATE TABLE waveforms (
    structure  text NOT NULL,
    started_at timestamptz NOT NULL,
    bytes      bigint NOT NULL,
    samples    bytea NOT NULL,
    PRIMARY KEY (structure, started_at)
);

-- What the daemon that serves a structure last saw of each gateway. Status holds the rest, for the page.
CREATE TABLE gateways (
    structure        text NOT NULL,
    gateway          text NOT NULL,
    last_message_at  timestamptz,
    last_sample_at   timestamptz,
    clock_offset_s   double precision,
    rate_hz          double precision,
    measured_rate_hz double precision,
    problem          text,
    status           json NOT NULL,
    PRIMARY KEY (structure, gateway)
);

-- The latest samples of each channel, and the structures whose page someone is looking at.
CREATE TABLE traces (
    structure text PRIMARY KEY,
    samples   bytea NOT NULL
);

CREATE TABLE trace_requests (
    structure  text PRIMARY KEY,
    expires_at timestamptz NOT NULL
);

CREATE VIEW channel_levels AS
SELECT w.structure, w.window_start, l.value ->> 0 AS channel, (l.value ->> 1)::double precision AS mean,
       (l.value ->> 2)::double precision AS rms, (l.value ->> 3)::double precision AS peak
FROM windows w, json_array_elements(w.levels) l;

CREATE VIEW shocks AS
SELECT s.structure, s.id, s.started_at, s.ended_at, s.channel, s.peak, nullif(s.unit, '') AS unit, s.summary, s.verdict,
       EXISTS (SELECT 1 FROM waveforms w WHERE w.structure = s.structure AND w.started_at = s.started_at) AS has_waveform
FROM shock_records s;

CREATE VIEW gateway_status AS
SELECT structure, gateway, last_message_at, last_sample_at, clock_offset_s, rate_hz, measured_rate_hz, problem FROM gateways;

-- +goose StatementBegin
DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_roles WHERE rolname = 'modald_reader') THEN
        GRANT SELECT ON channel_levels, shocks, gateway_status TO modald_reader;
    END IF;
END $$;
-- +goose StatementEnd
