package gateway_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/m3ua/transport"
)

// weather is what happens to the links of a simulation.
type weather struct {
	stormy atomic.Bool

	mu     sync.Mutex
	random *rand.Rand
	links  []transport.Conn
}

func (w *weather) intN(n int) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.random.IntN(n)
}

func (w *weather) expose(c transport.Conn) transport.Conn {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.links = append(w.links, c)
	return &faultyLink{c, w, make(chan struct{}, 1)}
}

// cut drops one of the latest links.
func (w *weather) cut() {
	back := 1 + w.intN(4)
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.links[len(w.links)-back].Close()
}

// faultyLink loses, repeats, delays and so reorders the DATA that a node sends.
type faultyLink struct {
	transport.Conn
	weather *weather
	writing chan struct{} // a lock on which fake time can pass
}

func (l *faultyLink) write(b []byte, s transport.Stream) error {
	l.writing <- struct{}{}
	defer func() { <-l.writing }()
	return l.Conn.Write(b, s)
}

func (l *faultyLink) Write(b []byte, s transport.Stream) (err error) {
	const classTransfer = 1
	for len(b) > 0 && err == nil {
		m := b[:binary.BigEndian.Uint32(b[4:])]
		luck := 100
		if b = b[len(m):]; m[2] == classTransfer && l.weather.stormy.Load() {
			luck = l.weather.intN(100)
		}
		if luck >= 1 && luck < 4 { // delayed, or with 3 repeated
			late := slices.Clone(m)
			time.AfterFunc(time.Duration(l.weather.intN(1500))*time.Millisecond, func() { _ = l.write(late, s) })
		}
		if luck >= 3 {
			err = l.write(m, s)
		}
	}
	return err
}
