-- +goose Up
CREATE TABLE short_messages (
    id        INTEGER PRIMARY KEY,
    centre    TEXT NOT NULL,    -- the number of the service centre that holds it
    sender    TEXT NOT NULL,    -- empty for a status report
    recipient TEXT NOT NULL,
    tpdu      BLOB NOT NULL,    -- the SMS-SUBMIT, or the SMS-STATUS-REPORT
    accepted  INTEGER NOT NULL, -- milliseconds after 1970
    expires   INTEGER NOT NULL
) STRICT;
