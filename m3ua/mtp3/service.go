// Package mtp3 is the network as ISUP and SCCP see it: the MTP-TRANSFER,
// MTP-PAUSE, MTP-RESUME and MTP-STATUS primitives of Q.701 clause 8.
// Package m3ua provides the service.
package mtp3

import (
	"errors"
	"time"
)

// ServiceIndicator names the user part that a message is for (Q.704 14.2.1).
type ServiceIndicator uint8

// The user parts that this module implements.
const (
	SCCP ServiceIndicator = 3
	ISUP ServiceIndicator = 5
)

// NetworkIndicator tells which numbering the point codes belong to (Q.704 14.2.2).
type NetworkIndicator uint8

// The four networks.
const (
	International NetworkIndicator = iota
	InternationalSpare
	National
	NationalSpare
)

// SLS is the signalling link selection. Messages with one SLS stay in order.
type SLS uint8

// Priority is the message priority of national networks, 0 to 3.
type Priority uint8

// Message is one message signal unit.
type Message struct {
	OPC, DPC PointCode
	SI       ServiceIndicator
	NI       NetworkIndicator
	Priority Priority
	SLS      SLS
	Data     []byte
	// Link names, in a message that is delivered, the link that it came on.
	Link string
	// Waited is, in a message that is delivered, how long it has queued behind many others on that link.
	// A relay leaves it in the message that it sends on, for a peer in the same process.
	Waited time.Duration
}

// StatusCause says why an MTP-STATUS is indicated.
type StatusCause uint8

// The causes of Q.701 8.4.
const (
	Congested StatusCause = iota
	UserUnknown
	UserUnequipped
	UserInaccessible
)

// Errors that [Service.Send] wraps.
var (
	ErrNoRoute   = errors.New("no route")
	ErrCongested = errors.New("send queue is full")
)

// Service is one signalling point's access to the network. It is safe for
// concurrent use, and never calls a [User] from within one of its own methods,
// so a user may hold its locks while it calls them.
type Service interface {
	// PointCode returns the signalling point's own point code.
	PointCode() PointCode
	// Send queues m and fills in its OPC and NI. It does not wait for the peer
	// and does not keep m.Data. A message to the own point code is looped back.
	Send(m Message) error
	// Reachable reports whether a route to dpc is available now.
	Reachable(dpc PointCode) bool
	// Bind makes u the receiver for si. A nil u removes the receiver.
	Bind(si ServiceIndicator, u User)
}

// User is a user part. Its methods run on a link's goroutine, concurrently
// with those of other links, and must not block.
type User interface {
	// Transfer delivers a message. m.Data is valid only during the call.
	Transfer(m Message)
	// Pause says that the destinations in r have become unreachable.
	Pause(r Range)
	// Resume says that destinations in r may have become reachable;
	// [Service.Reachable] tells which.
	Resume(r Range)
	// Status says that dpc is congested, or lacks this user part.
	Status(dpc PointCode, cause StatusCause)
}
