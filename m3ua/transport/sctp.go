package transport

import (
	"context"
	"errors"
	"log/slog"
)

func dialSCTP(context.Context, URL, *slog.Logger) (Conn, error) { return nil, errors.ErrUnsupported }

func listenSCTP(context.Context, URL, *slog.Logger) (Listener, error) {
	return nil, errors.ErrUnsupported
}
