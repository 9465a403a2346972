// Package ctrl reads variables over Osmocom's control interface.
package ctrl

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/osmo/ipa"
)

// Error is the daemon's refusal.
type Error string

func (e Error) Error() string { return "CTRL: " + string(e) }

var errClosed = errors.New("the CTRL link has closed")

type reply struct {
	value string
	err   error
}

// Client pipelines requests on one link. It is safe for concurrent use.
type Client struct {
	conn *ipa.Conn

	mu      sync.Mutex
	last    uint32
	waiting map[string]chan reply // by id; nil once the link has closed
}

// NewClient returns a client that works while [Client.Run] does.
func NewClient(conn *ipa.Conn) *Client { return &Client{conn: conn, waiting: map[string]chan reply{}} }

// Run reads replies until the link fails or has been silent for the given time.
func (c *Client) Run(silence time.Duration) error {
	for {
		message, err := c.conn.Read(ipa.CTRL, silence)
		c.mu.Lock()
		if err != nil {
			for _, waiter := range c.waiting {
				waiter <- reply{err: errClosed}
			}
			c.waiting = nil
			c.mu.Unlock()
			return err
		}
		if id, r := parseReply(string(message)); c.waiting[id] != nil {
			c.waiting[id] <- r
			delete(c.waiting, id)
		}
		c.mu.Unlock()
	}
}

func parseReply(text string) (id string, _ reply) {
	kind, rest, _ := strings.Cut(text, " ")
	id, rest, _ = strings.Cut(rest, " ")
	switch kind {
	case "GET_REPLY":
		_, value, _ := strings.Cut(rest, " ")
		return id, reply{value: value}
	case "ERROR":
		return id, reply{err: Error(rest)}
	}
	return "", reply{}
}

// Get returns a variable's value.
func (c *Client) Get(ctx context.Context, variable string) (string, error) {
	c.mu.Lock()
	if c.waiting == nil {
		c.mu.Unlock()
		return "", errClosed
	}
	c.last++
	id, answer := strconv.FormatUint(uint64(c.last), 10), make(chan reply, 1)
	c.waiting[id] = answer
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.waiting, id)
	}()
	if err := c.conn.Write(ipa.CTRL, fmt.Append(nil, "GET ", id, " ", variable)); err != nil {
		return "", err
	}
	select {
	case r := <-answer:
		return r.value, r.err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}
