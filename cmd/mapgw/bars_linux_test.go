package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// withErrorsOnATerminal runs a command whose standard error is a terminal, and returns what that was sent.
func withErrorsOnATerminal(t *testing.T, in io.Reader, args ...string) result {
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	defer screen.Close()
	must(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	n, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	must(err)
	line, err := os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	shown := make(chan []byte)
	go func() {
		all, _ := io.ReadAll(screen) // it ends with an error, when the line is closed
		shown <- all
	}()
	var out text
	status := run(t.Context(), args, in, &out, line)
	must(line.Close())
	return result{t, args, status, out.String(), string(<-shown)}
}

// expectBar checks that a bar was drawn, was wiped at the end, and stayed out of the results.
func (r result) expectBar(pattern string) {
	r.Helper()
	if !regexp.MustCompile(pattern).MatchString(r.errors) || !strings.HasSuffix(r.errors, " \r") || strings.Contains(r.out, "\r") {
		r.Errorf("want %s on the terminal, which got %q beside the output %q", pattern, r.errors, r.out)
	}
}

func TestLoadShowsItsProgressOnlyOnATerminal(t *testing.T) {
	args := []string{"load", "psi", "--count=50", "--rate=50", startLab(t).link}
	withErrorsOnATerminal(t, nil, args...).expect(exitDone, "50 succeeded").expectBar(`0 failed +\d+% .*\( *[1-9]\d?/50`)
	mapgw(t, append(args, "--rate=200")...).expect(exitDone, "50 succeeded", "!\r")
}

// slowly is input that takes long enough for a bar to be drawn again.
type slowly struct{ io.Reader }

func (s slowly) Read(b []byte) (int, error) {
	time.Sleep(120 * time.Millisecond)
	return s.Reader.Read(b[:min(len(b), 16)])
}

func TestAnImportShowsItsProgressOnlyOnATerminal(t *testing.T) {
	const rows = "imsi,msisdn\n001010000000001,447700900001\n"
	args := []string{"subscriber", "import", "-", "--store", filepath.Join(t.TempDir(), "hlr.db")}
	withErrorsOnATerminal(t, slowly{strings.NewReader(rows)}, args...).expect(exitDone, "1 added").expectBar(`importing \([\d.]+ \w?B/s\)`)
	mapgwFed(t, rows, args...).expect(exitDone, "1 unchanged", "!\r")
}
