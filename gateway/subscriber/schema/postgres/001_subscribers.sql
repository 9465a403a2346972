-- +goose Up
CREATE TABLE subscribers (
    imsi     TEXT COLLATE "C" PRIMARY KEY,
    msisdn   TEXT NOT NULL,
    services TEXT NOT NULL,    -- the rest of the record's JSON form
    secrets  BYTEA,            -- K, OPc and the password
    sqn      BIGINT NOT NULL,
    vlr      TEXT NOT NULL,
    msc      TEXT NOT NULL,
    lmsi     BYTEA,
    since    BIGINT NOT NULL,  -- milliseconds after 1970
    flags    BIGINT NOT NULL
) WITH (fillfactor = 85);      -- a location update then stays on its page

CREATE TABLE numbers (
    msisdn TEXT COLLATE "C" PRIMARY KEY,
    imsi   TEXT COLLATE "C" NOT NULL
);

CREATE TABLE notices (
    id       BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    imsi     TEXT COLLATE "C" NOT NULL,
    vlr      TEXT NOT NULL,
    profile  TEXT NOT NULL,    -- before the change; null in JSON for a deletion
    due      BIGINT NOT NULL DEFAULT 0,
    attempts BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX notices_by_imsi ON notices (imsi, id);
