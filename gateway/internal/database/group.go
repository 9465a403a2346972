package database

import (
	"context"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"time"
)

// Group commit: the writes that arrive while one transaction goes to disk share
// the next. A lone write waits for no company.

const (
	maxGroup = 512
	// groupTimeout frees the writer from a database that has gone silent.
	groupTimeout = 30 * time.Second
	maxAttempts  = 5
)

var errClosed = errors.New("the store is closed")

// Refusal is the failure of one write that has left its transaction as it was.
type Refusal struct{ Err error }

func (r Refusal) Unwrap() error { return r.Err }
func (r Refusal) Error() string { return r.Err.Error() }

type write struct {
	ctx  context.Context
	key  string
	run  func(*Tx) error
	err  error
	done chan struct{}
}

// Write runs a change in a transaction, and returns once that is durable. If ctx
// ends first, the change may yet be made. Changes with one key keep their order.
func (s *DB) Write(ctx context.Context, key string, run func(*Tx) error) error {
	w := &write{ctx: ctx, key: key, run: run, done: make(chan struct{})}
	queue := s.queues[crc32.ChecksumIEEE([]byte(w.key))%uint32(len(s.queues))]
	for {
		select {
		case queue <- w:
			queue = nil
		case <-w.done:
			return w.err
		case <-ctx.Done():
			return ctx.Err()
		case <-s.life.Done():
			return errClosed
		}
	}
}

func (s *DB) commitGroups(queue chan *write) {
	var group []*write
	for {
		select {
		case w := <-queue:
			group = append(group[:0], w)
		case <-s.life.Done():
			return
		}
		for len(queue) > 0 && len(group) < maxGroup {
			group = append(group, <-queue)
		}
		// Processes that lock rows in one order cannot deadlock on them.
		slices.SortStableFunc(group, func(a, b *write) int { return strings.Compare(a.key, b.key) })
		err := s.retrying(func() error { return s.commit(group) })
		for _, w := range group {
			if err != nil {
				w.err = err
			}
			close(w.done)
		}
		clear(group)
	}
}

func (s *DB) retrying(transact func() error) error {
	err := transact()
	for n := 1; err != nil && s.retry(err) && n < maxAttempts; n++ {
		err = transact()
	}
	return err
}

// commit gives each write its own outcome, unless the whole transaction fails.
func (s *DB) commit(group []*write) error {
	ctx, cancel := context.WithTimeout(s.life, groupTimeout)
	defer cancel()
	t, err := s.begin(ctx, s.writer)
	if err != nil {
		return err
	}
	defer t.Rollback()
	for _, w := range group {
		if w.err = w.ctx.Err(); w.err != nil {
			continue
		}
		err := w.run(t)
		if refused, ok := errors.AsType[Refusal](err); ok {
			w.err = refused.Err
		} else if err != nil {
			return err
		}
	}
	return t.Commit()
}
