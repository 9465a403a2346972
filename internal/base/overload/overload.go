// Package overload is how every layer judges that it has too much to do, and how
// it holds back when a peer says so.
//
// A node is overloaded when work waits too long, whatever its count. It tells
// its peers from half of its limit, and refuses new work from the limit on.
// Levels and importances are on SCCP's scale: a level holds back what is less
// important, and thins out what is as important.
package overload

import (
	"sync/atomic"
	"time"
)

// Importance says how late some work is given up, from 0 to 7.
type Importance uint8

// The importances that this stack gives to new work. What continues a dialogue or a call is never held back.
const (
	Ordinary Importance = 4
	// Urgent work is part of something that has been admitted already.
	Urgent Importance = 5
	// Emergency work is never refused for its wait.
	Emergency Importance = 7
)

// Level is how congested a node is, from 1 to 8. Zero is not at all.
type Level uint8

// The levels that this stack reports.
const (
	Strained   = Level(Ordinary)
	Overloaded = Level(Urgent)
)

// Interval is the least time between two reports to one peer, and between two changes of the rate.
const Interval = 20 * time.Millisecond

// Limit is the longest that ordinary work may wait. Zero is no limit.
type Limit time.Duration

// Level returns what peers are told when work has waited so long.
func (l Limit) Level(waited time.Duration) Level {
	switch {
	case l <= 0 || waited <= time.Duration(l)/2:
		return 0
	case waited <= 2*time.Duration(l):
		return Strained
	}
	return Overloaded
}

// Admits reports whether new work may start after such a wait.
func (l Limit) Admits(waited time.Duration, i Importance) bool {
	switch {
	case l <= 0 || i >= Emergency:
		return true
	case i > Ordinary:
		return waited <= 3*time.Duration(l)
	}
	return waited <= time.Duration(l)
}

// Pacer lets something happen once in an [Interval]. The zero value is ready, and safe for concurrent use.
type Pacer struct{ last atomic.Int64 }

// epoch lets a Pacer read one clock, where time.Now reads two.
var epoch = time.Now()

// Due reports whether it may happen now.
func (p *Pacer) Due() bool {
	now, last := int64(time.Since(epoch)), p.last.Load()
	return (last == 0 || now-last >= int64(Interval) || now < last) && p.last.CompareAndSwap(last, now)
}
