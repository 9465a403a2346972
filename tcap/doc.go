// Package tcap is the Transaction Capabilities Application Part of SS7 (ITU-T
// Q.773 and Q.774).
//
// An [Endpoint] serves one SCCP subsystem. Its user queues components on a
// [Dialogue], and they go with the next Begin, Continue or End. What the peer
// sends, and what the timers find, reaches the user's [Handler] as an
// [Indication]. There is no goroutine or runtime timer per dialogue.
//
// [Message] also works without an endpoint, for instance on a capture. Parsing
// into a reused message and appending one to a buffer allocate nothing.
package tcap
