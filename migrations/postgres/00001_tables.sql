-- +goose Up

-- A daemon is alive, and its leases hold, until expires_at by the database's clock.
CREATE TABLE peers (
    name       text PRIMARY KEY,
    expires_at timestamptz NOT NULL
);

-- The lease on a structure, and where its history ends. Epoch rises with each change of owner, and steps
-- with each commit.
CREATE TABLE structures (
    id                   text PRIMARY KEY,
    owner                text,
    epoch                bigint NOT NULL DEFAULT 0,
    steps                bigint NOT NULL DEFAULT 0,
    last_window_start    timestamptz,
    last_ok_window_start timestamptz
);

-- What a worker needs to carry on. Each blob carries its own version.
CREATE TABLE states (
    structure       text PRIMARY KEY,
    stream_position bytea,
    checkpoint      bytea,
    warm            bytea,
    monitor         bytea
);

-- The last good identification in full, and the monitor's account of itself.
CREATE TABLE latest (
    structure text PRIMARY KEY,
    result    json,
    status    jsonb
);

CREATE TABLE windows (
    structure    text NOT NULL,
    window_start timestamptz NOT NULL,
    window_end   timestamptz NOT NULL,
    step         bigint NOT NULL,
    skipped      text,
    warm_start   boolean NOT NULL,
    iterations   integer NOT NULL,
    elbo         double precision,
    mode_count   integer NOT NULL,
    channels     jsonb NOT NULL,
    environment  jsonb NOT NULL,
    faults       jsonb NOT NULL,
    stored_at    timestamptz NOT NULL,
    PRIMARY KEY (structure, window_start)
);

-- Ordinal is the mode's place in its window, from 0. Shapes follow the window's channels.
CREATE TABLE modes (
    structure             text NOT NULL,
    window_start          timestamptz NOT NULL,
    ordinal               integer NOT NULL,
    name                  text,
    frequency_hz          double precision NOT NULL,
    frequency_sd_hz       double precision NOT NULL,
    frequency_lo_hz       double precision,
    frequency_hi_hz       double precision,
    damping               double precision NOT NULL,
    damping_sd            double precision NOT NULL,
    damping_lo            double precision,
    damping_hi            double precision,
    model_frequency_sd_hz double precision,
    model_damping_sd      double precision,
    expected_hz           double precision,
    expected_lo_hz        double precision,
    expected_hi_hz        double precision,
    shape                 json NOT NULL,
    PRIMARY KEY (structure, window_start, ordinal)
);

-- Inputs to the monitor other than windows. Step orders them among the windows.
CREATE TABLE events (
    structure   text NOT NULL,
    step        bigint NOT NULL,
    kind        text NOT NULL,
    happened_at timestamptz NOT NULL,
    PRIMARY KEY (structure, step)
);

CREATE TABLE gaps (
    structure      text NOT NULL,
    noticed_at     timestamptz NOT NULL,
    kind           text NOT NULL,
    detail         text NOT NULL,
    first_sequence bigint NOT NULL,
    last_sequence  bigint NOT NULL
);
CREATE INDEX gaps_by_time ON gaps (structure, noticed_at);

CREATE TABLE reset_requests (
    structure    text PRIMARY KEY,
    requested_at timestamptz NOT NULL
);

-- Mode and channel are empty, not null, where a rule has none. Summary is as of firing.
CREATE TABLE alerts (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    structure      text NOT NULL,
    rule           text NOT NULL,
    mode           text NOT NULL,
    channel        text NOT NULL,
    kind           text NOT NULL,
    severity       text NOT NULL,
    labels         jsonb NOT NULL,
    started_at     timestamptz NOT NULL,
    ended_at       timestamptz,
    summary        text NOT NULL,
    latest_summary text NOT NULL,
    resolution     text NOT NULL,
    UNIQUE (structure, started_at, rule, mode, channel)
);
CREATE INDEX alerts_by_time ON alerts (started_at);
CREATE INDEX alerts_firing ON alerts (structure) WHERE ended_at IS NULL;

-- A row for each receiver that has yet to hear that an alert fired or resolved.
CREATE TABLE outbox (
    id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    receiver  text NOT NULL,
    alert     bigint NOT NULL,
    resolved  boolean NOT NULL,
    queued_at timestamptz NOT NULL
);
CREATE INDEX outbox_in_order ON outbox (receiver, id);
CREATE INDEX outbox_by_alert ON outbox (alert);

-- The peer that delivers to a receiver.
CREATE TABLE couriers (
    receiver text PRIMARY KEY,
    owner    text NOT NULL
);
