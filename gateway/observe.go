package gateway

import (
	"context"
	"encoding/hex"
	"log/slog"

	gsmmap "github.com/mapgw/mapgw/map"
)

// observer returns what is told of the node's MAP operations, or nil if no one listens.
func (n *Node) observer() func(gsmmap.Observation) {
	observe, logs := n.g.opts.Observe, n.log.Enabled(context.Background(), slog.LevelDebug)
	if observe == nil && !logs {
		return nil
	}
	return func(o gsmmap.Observation) {
		if observe != nil {
			observe(n.Name, o)
		}
		if logs {
			n.logOperation(o)
		}
	}
}

func (n *Node) logOperation(o gsmmap.Observation) {
	attrs := []slog.Attr{slog.String("layer", "map"), slog.Any("operation", o.Operation), slog.Duration("took", o.Duration)}
	// The call reference number is the call's id at its GMSC and at its MSC.
	if reference := callReference(o.Argument); len(reference) > 0 {
		attrs = append(attrs, slog.String("call", hex.EncodeToString(reference)))
	}
	if o.Err != nil {
		attrs = append(attrs, slog.Any("error", o.Err))
	}
	message := "operation invoked"
	if o.Performed {
		message = "operation performed"
	}
	n.log.LogAttrs(context.Background(), slog.LevelDebug, message, attrs...)
}

func callReference(arg gsmmap.Value) []byte {
	switch arg := arg.(type) {
	case *gsmmap.SendRoutingInfoArg:
		return arg.CallReferenceNumber
	case *gsmmap.ProvideRoamingNumberArg:
		return arg.CallReferenceNumber
	case *gsmmap.ResumeCallHandlingArg:
		return arg.CallReferenceNumber
	}
	return nil
}
