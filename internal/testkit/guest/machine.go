//go:build linux

package guest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

const umlModules = "/usr/lib/uml/modules"

// initScript takes the machine's folder, the environment, the working directory
// and the command. The kernel would look for modules among the host's, so it is
// given a modprobe of its own. Without hmac, SCTP cannot listen.
const initScript = `#!/bin/sh
[ $$ = 1 ] || exit 1
m=%s
export %s
export TMPDIR=/dev/shm
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
mkdir -p /dev/shm
mount -t tmpfs shm /dev/shm
mount -t tmpfs run /run
printf '#!/bin/sh\nexec %%s -d "%%s" "$@"\n' "$(command -v modprobe)" "$m" >/run/modprobe
chmod +x /run/modprobe
echo /run/modprobe >/proc/sys/kernel/modprobe
/run/modprobe -a hmac ipv6 sctp tun && ip link set lo up && cd %s && {
	%s >"$m/log" 2>&1
	echo $? >"$m/status"
}
sync
busybox poweroff -f
`

// machine is a guest that runs one test, and then powers off.
type machine struct {
	dir     string
	console bytes.Buffer
	off     chan struct{}
}

func boot(t *testing.T, kernelArgs ...string) *machine {
	t.Helper()
	kernel := tshark.Need(t, "linux.uml", "user-mode-linux")
	tshark.Need(t, "busybox", "busybox-static")
	tshark.Need(t, "modprobe", "kmod")
	tshark.Need(t, "ip", "iproute2")
	m := &machine{dir: t.TempDir(), off: make(chan struct{})}
	wd, err := os.Getwd()
	script, lib := filepath.Join(m.dir, "init"), filepath.Join(m.dir, "lib")
	if err := errors.Join(err,
		os.Mkdir(lib, 0o700),
		os.Symlink(umlModules, filepath.Join(lib, "modules")),
		os.WriteFile(script, fmt.Appendf(nil, initScript, quote(m.dir), quote(environment(t)...), quote(wd), quote(withoutRaceDetector(t, commandLine(t), m.dir)...)), 0o700),
	); err != nil {
		t.Fatal(err)
	}

	// t.Context would cut the power before the guest's own cleanups have run.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), timeLeft(t)+grace/2)
	cmd := exec.CommandContext(ctx, kernel, append(kernelArgs,
		"mem=2G", "rootfstype=hostfs", "rootflags=/", "rw", "init="+script, "uml_dir="+m.dir, "con=null", "con0=null,fd:1", "quiet")...)
	cmd.Stdout, cmd.Stderr = &m.console, &m.console
	// The guest is many processes, and signals its whole group as it ends.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = time.Second
	t.Cleanup(cancel)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // the test's status is in a file
		close(m.off)
	}()
	t.Cleanup(func() {
		cancel()
		<-m.off
	})
	return m
}

// withoutRaceDetector builds the tests anew if they have the detector, which
// needs more address space than a guest's process has.
func withoutRaceDetector(t *testing.T, command []string, dir string) []string {
	t.Helper()
	settings := map[string]string{}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			settings[s.Key] = s.Value
		}
	}
	if settings["-race"] == "true" {
		command[0] = filepath.Join(dir, "test")
		goCommand(t, "test", "-c", "-race=false", "-tags="+settings["-tags"], "-o", command[0])
	}
	return command
}

// environment is written to a file, so it has only what tests need.
func environment(t *testing.T) []string {
	var env []string
	for _, v := range os.Environ() {
		for _, prefix := range []string{"PATH=", "HOME=", "GODEBUG=", "GOTRACEBACK=", "MAPGW_"} {
			if strings.HasPrefix(v, prefix) {
				env = append(env, v)
			}
		}
	}
	return append(env, placeVariable+"="+string(inGuest), dirVariable+"="+Dir(t))
}

func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, w := range words {
		quoted[i] = "'" + strings.ReplaceAll(w, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}

// finish waits for the guest to power off, and reports how its test went.
func (m *machine) finish(t *testing.T) {
	t.Helper()
	<-m.off
	log, _ := os.ReadFile(filepath.Join(m.dir, "log"))
	status, err := os.ReadFile(filepath.Join(m.dir, "status"))
	if err != nil {
		err = fmt.Errorf("the test did not end; the console shows:\n%s", &m.console)
	} else if s := strings.TrimSpace(string(status)); s != "0" {
		err = fmt.Errorf("exit status %s", s)
	}
	report(t, inGuest, log, err)
}
