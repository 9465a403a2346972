package subscriber_test

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mapgw/mapgw/internal/testkit/storetest"
)

// Closing any descriptor of a file drops all the POSIX locks that the process has on it.
// Another process could then take itself for the last, and delete the write-ahead log.
func TestASecondOpeningKeepsTheFirstOnesLocks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hlr.db")
	check(t, open(t, path).Create(t.Context(), storetest.Full()))
	check(t, open(t, path).Close())
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	check(t, err)
	defer file.Close()
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	if check(t, unix.FcntlFlock(file.Fd(), unix.F_OFD_GETLK, &lock)); lock.Type == unix.F_UNLCK {
		t.Error("the store is open, and has no lock on its file")
	}
}
