// Package transport carries M3UA messages over SCTP, over TCP, or inside one
// process.
//
// A link is a URL:
//
//	sctp://10.0.0.1,10.0.1.1:2905?local=10.0.0.2,10.0.1.2&rto_max=1s
//	sctp://[2001:db8::1]:2905
//	tcp://127.0.0.1:2905
//
// An sctp URL uses the kernel's SCTP. Where the kernel has none it uses SCTP in
// user space over a raw socket, which needs CAP_NET_RAW and has one path only.
// [Parse] lists the parameters.
package transport

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"

	"github.com/mapgw/mapgw/internal/base/tally"
)

// MaxMessage is the size of the longest message that a [Conn] reads.
const MaxMessage = 1 << 16

// ErrFraming means that the octets received cannot be cut into messages. The
// connection is of no further use.
var ErrFraming = errors.New("not an M3UA message")

// Stream identifies an SCTP stream. A transport without streams has only 0.
type Stream uint16

// Conn is one association. One goroutine may read while another writes.
type Conn interface {
	// Read returns the next message. It is valid until the next Read.
	Read() ([]byte, Stream, error)
	// Write sends b, which is one or more whole messages, and does not keep it.
	Write(b []byte, s Stream) error
	// Streams returns how many outbound streams the peer granted, at least 1.
	Streams() int
	// Addrs returns the two ends of the primary path.
	Addrs() (local, remote netip.AddrPort)
	// Shutdown tells the peer that nothing follows what was written.
	Shutdown() error
	// Close frees the association and ends a blocked Read or Write.
	Close() error
}

// Listener accepts associations.
type Listener interface {
	// Accept waits for an association. After Close it returns [net.ErrClosed].
	Accept() (Conn, error)
	// URL returns where the listener is, with the port that it was given.
	URL() string
	// Close stops listening. Accepted associations live on.
	Close() error
}

// Dial connects to a URL. ctx bounds the handshake only. log may be nil.
func Dial(ctx context.Context, url string, log *slog.Logger) (Conn, error) {
	u, err := Parse(url)
	if err != nil {
		return nil, err
	}
	dial := dialSCTP
	if u.scheme == schemeTCP {
		dial = dialTCP
	}
	c, err := dial(ctx, u, tally.Logger(log, "transport"))
	if err != nil {
		return nil, fmt.Errorf("connect to %s: %w", u, err)
	}
	return c, nil
}

// Listen listens at a URL. Port 0 picks a free port. log may be nil.
func Listen(ctx context.Context, url string, log *slog.Logger) (Listener, error) {
	u, err := Parse(url)
	if err != nil {
		return nil, err
	}
	if len(u.local.hosts) > 0 {
		return nil, fmt.Errorf("listen at %s: the parameter local is for dialling; a listener's addresses come before the port", u)
	}
	listen := listenSCTP
	if u.scheme == schemeTCP {
		listen = listenTCP
	}
	l, err := listen(ctx, u, tally.Logger(log, "transport"))
	if err != nil {
		return nil, fmt.Errorf("listen at %s: %w", u, err)
	}
	return l, nil
}
