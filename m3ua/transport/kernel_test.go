//go:build linux && !386

package transport

import (
	"errors"
	"testing"

	"golang.org/x/sys/unix"
)

func TestASignalIsNoFailure(t *testing.T) {
	results := []error{unix.EINTR, unix.EINTR, unix.EAGAIN}
	err := uninterrupted(func() (err error) {
		err, results = results[0], results[1:]
		return err
	})
	if !errors.Is(err, unix.EAGAIN) {
		t.Errorf("got %v", err)
	}
}
