//go:build !linux || 386

package transport

import (
	"context"
	"log/slog"
	"net/netip"
)

func dialKernel(context.Context, URL, []netip.Addr, []netip.Addr, *slog.Logger) (Conn, error) {
	return nil, errNoKernelSCTP
}

func listenKernel(URL, []netip.Addr, *slog.Logger) (Listener, error) { return nil, errNoKernelSCTP }
