-- +goose Up
CREATE TABLE subscribers (
    imsi     TEXT PRIMARY KEY,
    msisdn   TEXT NOT NULL,
    services TEXT NOT NULL,    -- the rest of the record's JSON form
    secrets  BLOB,             -- K, OPc and the password
    sqn      INTEGER NOT NULL,
    vlr      TEXT NOT NULL,
    msc      TEXT NOT NULL,
    lmsi     BLOB,
    since    INTEGER NOT NULL, -- milliseconds after 1970
    flags    INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE numbers (
    msisdn TEXT PRIMARY KEY,
    imsi   TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE notices (
    id       INTEGER PRIMARY KEY AUTOINCREMENT,
    imsi     TEXT NOT NULL,
    vlr      TEXT NOT NULL,
    profile  TEXT NOT NULL,    -- before the change; null in JSON for a deletion
    due      INTEGER NOT NULL DEFAULT 0,
    attempts INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX notices_by_imsi ON notices (imsi, id);
