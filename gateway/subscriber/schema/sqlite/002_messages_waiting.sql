-- +goose Up
ALTER TABLE subscribers ADD COLUMN waiting TEXT NOT NULL DEFAULT ''; -- message waiting data, in JSON
