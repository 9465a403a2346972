// Package osmostp runs the real OsmoSTP for a test. It needs kernel SCTP and a
// network of the test's own; see package guest.
package osmostp

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const startTimeout = 30 * time.Second

// Config describes an STP. The zero value is point code 8 at 127.0.0.1:2905.
// Any ASP may connect and register its keys.
type Config struct {
	PointCode mtp3.PointCode
	Addresses []string
	Port      uint16
	Static    []ASP
}

// ASP is the one ASP of a configured application server, which OsmoSTP knows by
// its port, at the STP's own addresses.
type ASP struct {
	PointCode      mtp3.PointCode
	RoutingContext uint32
	Port           uint16
}

// STP is a running osmo-stp.
type STP struct {
	// URL is the link that leads to it.
	URL string

	cmd     *exec.Cmd
	logFile string
	ended   chan struct{}
}

// Start returns once the STP listens. It is killed when the test ends, and its
// log is shown if the test has failed.
func Start(tb testing.TB, c Config) *STP {
	tb.Helper()
	c.PointCode, c.Port = cmp.Or(c.PointCode, 8), cmp.Or(c.Port, 2905)
	if len(c.Addresses) == 0 {
		c.Addresses = []string{"127.0.0.1"}
	}
	dir := tb.TempDir()
	file := filepath.Join(dir, "osmo-stp.cfg")
	if err := os.WriteFile(file, []byte(c.text()), 0o600); err != nil {
		tb.Fatal(err)
	}
	s := &STP{URL: c.url(), logFile: filepath.Join(dir, "log"), ended: make(chan struct{})}
	log, err := os.Create(s.logFile)
	if err != nil {
		tb.Fatal(err)
	}
	defer log.Close()
	s.cmd = exec.Command(tshark.Need(tb, "osmo-stp", "osmo-stp"), "-c", file)
	s.cmd.Dir, s.cmd.Stdout, s.cmd.Stderr = dir, log, log
	if listening(c.Port) {
		tb.Fatalf("SCTP port %d is in use", c.Port)
	}
	if err := s.cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	go func() {
		_ = s.cmd.Wait() // the cleanup looks at how it ended
		close(s.ended)
	}()
	tb.Cleanup(func() {
		if s.Kill(); !s.killed() {
			tb.Errorf("osmo-stp ended by itself: %v", s.cmd.ProcessState)
		}
		if tb.Failed() {
			tb.Logf("the log of osmo-stp at %s:\n%s", s.URL, s.Log())
		}
	})
	for timeout := time.After(startTimeout); !listening(c.Port); {
		select {
		case <-s.ended:
			tb.FailNow()
		case <-timeout:
			tb.Fatalf("osmo-stp does not listen after %v; has this kernel SCTP?", startTimeout)
		case <-time.After(20 * time.Millisecond):
		}
	}
	return s
}

// Kill ends the process with SIGKILL, and waits for it.
func (s *STP) Kill() {
	_ = s.cmd.Process.Kill() // it may have ended already
	<-s.ended
}

func (s *STP) killed() bool {
	status, ok := s.cmd.ProcessState.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() == syscall.SIGKILL
}

// Log returns what the STP has logged so far.
func (s *STP) Log() string {
	b, _ := os.ReadFile(s.logFile)
	return string(b)
}

// listening asks the kernel, because connecting would leave an ASP behind.
func listening(port uint16) bool {
	const stateColumn, portColumn, listen = 3, 5, "10"
	// /proc/net is the first thread's, which a test may have moved to another network.
	table, _ := os.ReadFile("/proc/thread-self/net/sctp/eps")
	for line := range strings.Lines(string(table)) {
		if f := strings.Fields(line); len(f) > portColumn && f[stateColumn] == listen && f[portColumn] == strconv.Itoa(int(port)) {
			return true
		}
	}
	return false
}

func (c *Config) url() string {
	var hosts []string
	for _, a := range c.Addresses {
		if strings.Contains(a, ":") {
			a = "[" + a + "]"
		}
		hosts = append(hosts, a)
	}
	return fmt.Sprintf("sctp://%s:%d", strings.Join(hosts, ","), c.Port)
}

func (c *Config) text() string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	line("log stderr\n logging filter all 1\n logging color 0\n logging timestamp 1\n logging level set-all notice")
	line("line vty\n bind 127.1.%d.%d", c.Port>>8, c.Port&0xff) // its port is fixed, and several may run
	line("cs7 instance 0\n point-code %s", dotted(c.PointCode))
	line(" xua rkm routing-key-allocation dynamic-permitted")
	for i, a := range c.Static {
		line(" asp asp%d %d %d m3ua", i, a.Port, c.Port)
		for _, address := range c.Addresses {
			line("  remote-ip %s", address)
		}
		line(" as as%d m3ua\n  asp asp%[1]d\n  routing-key %d %s", i, a.RoutingContext, dotted(a.PointCode))
	}
	line(" route-table system")
	for i, a := range c.Static {
		line("  update route %s 7.255.7 linkset as%d", dotted(a.PointCode), i)
	}
	line(" listen m3ua %d\n  accept-asp-connections dynamic-permitted", c.Port)
	for _, address := range c.Addresses {
		line("  local-ip %s", address)
	}
	return b.String()
}

func dotted(pc mtp3.PointCode) string {
	return strings.ReplaceAll(mtp3.ITU.FormatPointCode(pc), "-", ".")
}
