// Package sccp is the connectionless Signalling Connection Control Part of
// SS7 (ITU-T Q.713 and Q.714, protocol classes 0 and 1).
//
// A [Node] runs on an [mtp3.Service]. It translates global titles by [Rule],
// segments and reassembles, returns what it cannot deliver, tracks the state
// of remote subsystems, and can relay for a signal transfer point. A [User]
// binds a subsystem number and sends through its [Subsystem].
//
// [Message], [Management] and [Reassembler] also work without a node, for
// instance on a capture. Parsing a message and appending one to a buffer
// allocate nothing.
package sccp
