package subscriber

import (
	"context"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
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

// refusal is the failure of one write that has left its transaction as it was.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

type write struct {
	ctx  context.Context
	imsi string
	run  func(*transaction) error
	err  error
	done chan struct{}
}

// write runs a change in a transaction, and returns once that is durable. If ctx
// ends first, the change may yet be made.
func (s *sqlStore) write(ctx context.Context, imsi gsmmap.IMSI, run func(*transaction) error) error {
	w := &write{ctx: ctx, imsi: imsi.String(), run: run, done: make(chan struct{})}
	queue := s.queues[crc32.ChecksumIEEE([]byte(w.imsi))%uint32(len(s.queues))]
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

func (s *sqlStore) commitGroups(queue chan *write) {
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
		slices.SortStableFunc(group, func(a, b *write) int { return strings.Compare(a.imsi, b.imsi) })
		err := s.commit(group)
		for n := 1; err != nil && s.retry(err) && n < maxAttempts; n++ {
			err = s.commit(group)
		}
		for _, w := range group {
			if err != nil {
				w.err = err
			}
			close(w.done)
		}
		clear(group)
	}
}

// commit gives each write its own outcome, unless the whole transaction fails.
func (s *sqlStore) commit(group []*write) error {
	ctx, cancel := context.WithTimeout(s.life, groupTimeout)
	defer cancel()
	t, err := s.begin(ctx)
	if err != nil {
		return err
	}
	defer t.rollback()
	for _, w := range group {
		if w.err = w.ctx.Err(); w.err != nil {
			continue
		}
		err := w.run(t)
		if refused, ok := errors.AsType[refusal](err); ok {
			w.err = refused.error
		} else if err != nil {
			return err
		}
	}
	return t.tx.Commit()
}
