// Package m3ua is the MTP3 User Adaptation layer of RFC 4666.
//
// An [Endpoint] is a signalling point that attaches to the network as an ASP,
// or to another endpoint as an IPSP. An [STP] is the signalling gateway that
// endpoints attach to. Each is an [mtp3.Service] for SCCP and ISUP to run on.
// Package [transport] provides the links, and [Message] is the codec.
//
// Sending never waits for the peer. Each link has one reader, which calls the
// user parts, and one writer behind a bounded queue; when the queue is full,
// Send fails with [mtp3.ErrCongested] and no other link is held up.
package m3ua
