package dialogue

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/dialogue/codec"
)

// Handler performs an operation in a protocol's dialogue D.
type Handler[D any] func(ctx context.Context, d D, arg codec.Value) (codec.Value, error)

// Table holds handlers by operation code.
type Table[D any] [Opcodes]Handler[D]

// Set puts h in the table. A code that no operation has can have no handler.
func (t *Table[D]) Set(op int32, h Handler[D]) {
	if 0 <= op && op < Opcodes {
		t[op] = h
	}
}

// Handlers is a table that can change while it is in use. The zero value is empty.
type Handlers[D any] struct {
	mu    sync.Mutex // for writers
	table atomic.Pointer[Table[D]]
}

// Get returns an operation's handler, or nil.
func (h *Handlers[D]) Get(op int32) Handler[D] {
	if t := h.table.Load(); t != nil && 0 <= op && op < Opcodes {
		return t[op]
	}
	return nil
}

// Change replaces the table by a copy that change has worked on.
func (h *Handlers[D]) Change(change func(*Table[D])) {
	h.mu.Lock()
	defer h.mu.Unlock()
	table := new(Table[D])
	if old := h.table.Load(); old != nil {
		*table = *old
	}
	change(table)
	h.table.Store(table)
}

// WithResult adds a typed handler, unless it is nil.
func WithResult[D, A, R any, PA codec.Pointer[A], PR codec.Pointer[R]](t *Table[D], op int32, h func(context.Context, D, PA) (PR, error)) {
	if h != nil {
		t[op] = func(ctx context.Context, d D, arg codec.Value) (codec.Value, error) {
			typed, _ := arg.(PA)
			res, err := h(ctx, d, typed)
			if res == nil {
				return nil, err
			}
			return res, err
		}
	}
}

// WithoutResult is [WithResult] for an operation whose result has no type.
func WithoutResult[D, A any, PA codec.Pointer[A]](t *Table[D], op int32, h func(context.Context, D, PA) error) {
	if h != nil {
		t[op] = func(ctx context.Context, d D, arg codec.Value) (codec.Value, error) {
			typed, _ := arg.(PA)
			return nil, h(ctx, d, typed)
		}
	}
}

// WithoutArgument is [WithResult] for an operation that carries nothing either way.
func WithoutArgument[D any](t *Table[D], op int32, h func(context.Context, D) error) {
	if h != nil {
		t[op] = func(ctx context.Context, d D, _ codec.Value) (codec.Value, error) { return nil, h(ctx, d) }
	}
}

// ResultAs gives a result its type, and makes an absent one empty.
func ResultAs[R any, P codec.Pointer[R]](res codec.Value, err error) (P, error) {
	if err != nil {
		return nil, err
	}
	if typed, ok := res.(P); ok {
		return typed, nil
	}
	return new(R), nil
}
