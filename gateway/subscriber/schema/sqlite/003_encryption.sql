-- +goose Up
-- It has one row while the column subscribers.secrets is encrypted.
CREATE TABLE encryption (
    proof BLOB NOT NULL -- nothing, sealed with the key
) STRICT;
