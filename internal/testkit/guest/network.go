//go:build linux

package guest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

// The addresses at the two ends of the wire that [Across] lays.
const (
	Inside   = "192.0.2.2"
	Inside6  = "2001:db8::2"
	Outside  = "192.0.2.1"
	Outside6 = "2001:db8::1"
)

const pollInterval = 20 * time.Millisecond

// IP runs ip(8) commands, such as "link set lo up", in the test's own network.
func IP(t *testing.T, commands ...string) {
	t.Helper()
	if here() == onHost {
		t.Fatal("the host's network is not the test's to change")
	}
	cmd := exec.CommandContext(t.Context(), tshark.Need(t, "ip", "iproute2"), "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("ip %q: %v\n%s", commands, err, out)
	}
}

// Across runs a test on two kernels with a wire between them. inside runs in a
// guest, and starts what is to be reached. Then outside runs on the host's
// kernel, in a network namespace that holds only the wire and loopback. What
// inside started lasts until outside and its cleanups are done. Nothing should
// follow Across, which returns in all three processes.
func Across(t *testing.T, inside, outside func()) {
	t.Helper()
	ready, done := filepath.Join(Dir(t), ".ready"), filepath.Join(Dir(t), ".done")
	switch here() {
	case onHost:
		rerunInNamespace(t)
	case inNamespace:
		IP(t, "link set lo up", "tuntap add tap0 mode tap")
		plug(t, "tap0", Outside, Outside6)
		m := boot(t, "vec0:transport=tap,ifname=tap0")
		t.Cleanup(func() {
			signal(t, done)
			m.finish(t)
		})
		if !await(ready, m.off) {
			t.Fatal("the guest ended before it was ready")
		}
		outside()
	case inGuest:
		plug(t, "vec0", Inside, Inside6)
		inside()
		signal(t, ready)
		await(done, nil)
	}
}

func plug(t *testing.T, device, v4, v6 string) {
	t.Helper()
	IP(t, "address add "+v4+"/24 dev "+device, "address add "+v6+"/64 nodad dev "+device, "link set "+device+" up")
}

func signal(t *testing.T, file string) {
	t.Helper()
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Error(err)
	}
}

func await(file string, giveUp <-chan struct{}) bool {
	for {
		if _, err := os.Stat(file); err == nil {
			return true
		}
		select {
		case <-giveUp:
			return false
		case <-time.After(pollInterval):
		}
	}
}
