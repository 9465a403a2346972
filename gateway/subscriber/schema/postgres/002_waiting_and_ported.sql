-- +goose Up
ALTER TABLE subscribers ADD COLUMN waiting TEXT NOT NULL DEFAULT ''; -- message waiting data, in JSON

CREATE TABLE ported (
    msisdn  TEXT COLLATE "C" PRIMARY KEY,
    address TEXT NOT NULL, -- with neither this nor a prefix, the number is ported in
    prefix  TEXT NOT NULL
);
