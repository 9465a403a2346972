//go:build linux

// Package guest runs a test where there is kernel SCTP and a network of its
// own, in which it may use fixed ports and change routes.
//
// The test binary is started again for that one test: in a User Mode Linux
// guest that sees the host's files or, if the host's kernel has SCTP, in a new
// network namespace. Whatever precedes [Enter] or [Across] runs each time.
package guest

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
)

// A test that is run again finds its place and its folder in these variables.
const (
	placeVariable = "MAPGW_TEST_PLACE"
	dirVariable   = "MAPGW_TEST_DIR"
)

// place is where a test runs.
type place string

const (
	onHost      place = ""
	inGuest     place = "guest"
	inNamespace place = "namespace"
)

func here() place { return place(os.Getenv(placeVariable)) }

// Enter reports whether the test is where it should run. If not, it has run the
// test there, and passed on its log and result:
//
//	if !guest.Enter(t) {
//		return
//	}
func Enter(t *testing.T) bool {
	t.Helper()
	switch {
	case here() == inNamespace:
		IP(t, "link set lo up")
		return true
	case here() == inGuest:
		return true
	case hasSCTP():
		rerunInNamespace(t)
	default:
		boot(t).finish(t)
	}
	return false
}

// Isolate is [Enter] for a test that needs a network of its own, but no SCTP.
func Isolate(t *testing.T) bool {
	t.Helper()
	if here() != onHost {
		return Enter(t)
	}
	rerunInNamespace(t)
	return false
}

func hasSCTP() bool {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if err == nil {
		unix.Close(fd)
	}
	return err == nil
}

var dirs sync.Map // from *testing.T

// Dir returns a folder that the test sees in every place. Give it the t that is
// given to [Enter]. A guest is slow, so have it leave a capture here, and run
// tshark where Enter returns false.
func Dir(t *testing.T) string {
	t.Helper()
	if here() != onHost {
		return os.Getenv(dirVariable)
	}
	dir, ok := dirs.Load(t)
	if !ok {
		dir = t.TempDir()
		dirs.Store(t, dir)
		t.Cleanup(func() { dirs.Delete(t) })
	}
	return dir.(string)
}

// Build compiles a command on the host, and returns a path that holds in every
// place. Call it before [Enter] or [Across].
func Build(t *testing.T, importPath string) string {
	t.Helper()
	program := filepath.Join(Dir(t), "bin", path.Base(importPath))
	if here() == onHost {
		goCommand(t, "build", "-race=false", "-o", program, importPath)
	}
	return program
}

func goCommand(t *testing.T, args ...string) {
	t.Helper()
	if out, err := exec.CommandContext(t.Context(), "go", args...).CombinedOutput(); err != nil {
		t.Fatalf("go %q: %v\n%s", args, err, out)
	}
}
