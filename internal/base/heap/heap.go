// Package heap sets the garbage collector's pace for a program that carries traffic.
package heap

import "runtime"

// floor is counted as live, though it is never touched and so takes no memory.
const floor = 64 << 20

// Floor lets a small heap gather as much garbage as one of 64 MB would, until
// release is called. Otherwise a busy node would collect many times a second.
func Floor() (release func()) {
	ballast := make([]byte, floor)
	return func() { runtime.KeepAlive(ballast) }
}
