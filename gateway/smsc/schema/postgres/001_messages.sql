-- +goose Up
CREATE TABLE short_messages (
    id        BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    centre    TEXT NOT NULL,    -- the number of the service centre that holds it
    sender    TEXT NOT NULL,    -- empty for a status report
    recipient TEXT NOT NULL,
    tpdu      BYTEA NOT NULL,   -- the SMS-SUBMIT, or the SMS-STATUS-REPORT
    accepted  BIGINT NOT NULL,  -- milliseconds after 1970
    expires   BIGINT NOT NULL
);
