package admin

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/taps"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	// watchTime is how long traffic is kept after the console last asked. A browser slows a hidden page's timers to a minute.
	watchTime = 90 * time.Second
	// The monitor keeps at least these, and at most twice as much.
	keptMessages = 2000
	keptOctets   = 4 << 20
)

// monitor keeps the latest traffic while someone watches. Otherwise a message costs it one atomic load.
type monitor struct {
	watched atomic.Bool
	taps    taps.Set

	mu       sync.Mutex
	timer    *time.Timer
	messages []capture.Message
	count    int // of all so far
	octets   int // in messages
}

func (m *monitor) tap(pc mtp3.PointCode) func(m3ua.Packet) {
	see := m.taps.Tap(func(p m3ua.Packet) {
		const classTransfer = 1
		if len(p.Octets) > 2 && p.Octets[2] == classTransfer {
			m.keep(capture.Message{Time: time.Now(), Protocol: capture.M3UA, Octets: p.Octets})
		}
	}, pc)
	return func(p m3ua.Packet) {
		if m.watched.Load() {
			see(p)
		}
	}
}

func (m *monitor) tapGSUP(message capture.Message) {
	if m.watched.Load() {
		m.keep(message)
	}
}

func (m *monitor) keep(message capture.Message) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.messages) >= 2*keptMessages || m.octets >= 2*keptOctets {
		half := len(m.messages) / 2
		for _, old := range m.messages[:half] {
			m.octets -= len(old.Octets)
		}
		m.messages = slices.Clone(m.messages[half:])
	}
	m.count++
	message.Frame, message.Octets = m.count, slices.Clone(message.Octets)
	m.messages, m.octets = append(m.messages, message), m.octets+len(message.Octets)
}

// watch returns what has been kept, and keeps on keeping for a while.
func (m *monitor) watch() []capture.Message {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer == nil {
		m.timer = time.AfterFunc(watchTime, m.close)
	}
	m.timer.Reset(watchTime)
	m.watched.Store(true)
	return slices.Clip(m.messages)
}

func (m *monitor) close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer != nil {
		m.timer.Stop()
	}
	m.watched.Store(false)
	m.messages, m.octets = nil, 0
}
