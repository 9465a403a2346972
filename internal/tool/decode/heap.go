package decode

import (
	"os"
	"runtime"
	"runtime/debug"
)

// The garbage may reach a quarter of the live heap and of the ballast. That is never touched, and so takes
// no memory, but it keeps a small heap from being collected all the time.
const (
	garbagePercent = 25
	ballastBytes   = 16 << 20
)

// PaceCollector keeps the process's heap from doubling between collections until restore is called, where
// the options make little garbage and a heap of bounded size. It does nothing if GOGC is set.
func (o *Options) PaceCollector() (restore func()) {
	if o.Format != JSON || o.Meaning || !o.Filter.IsZero() || os.Getenv("GOGC") != "" {
		return func() {}
	}
	ballast, before := make([]byte, ballastBytes), debug.SetGCPercent(garbagePercent)
	return func() {
		debug.SetGCPercent(before)
		runtime.KeepAlive(ballast)
	}
}
