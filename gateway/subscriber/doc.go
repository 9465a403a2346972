// Package subscriber is the subscriber record and its stores: SQLite,
// PostgreSQL and memory.
//
// A [Record] is all that an HLR knows of a subscriber. Its [Profile] is the part
// that the serving VLR holds too. A record's JSON form is the one of the HTTP
// API and of `mapgw subscriber`, and never shows a key or a password.
package subscriber
