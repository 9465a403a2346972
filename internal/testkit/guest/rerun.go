//go:build linux

package guest

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// grace is what each place leaves of the test's time to the one that started
// it, so that the innermost times out first, and its stacks are in the log.
const grace = 10 * time.Second

// commandLine returns the command that runs t alone.
func commandLine(t *testing.T) []string {
	t.Helper()
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	var pattern []string
	for name := range strings.SplitSeq(t.Name(), "/") {
		pattern = append(pattern, "^"+regexp.QuoteMeta(name)+"$")
	}
	if asked := strings.Split(flag.Lookup("test.run").Value.String(), "/"); len(asked) > len(pattern) {
		pattern = append(pattern, asked[len(pattern):]...) // the user's choice of subtests
	}
	return []string{program, "-test.v", "-test.run=" + strings.Join(pattern, "/"), "-test.timeout=" + timeLeft(t).String()}
}

func timeLeft(t *testing.T) time.Duration {
	if deadline, ok := t.Deadline(); ok {
		return max(time.Second, time.Until(deadline)-grace)
	}
	return time.Hour
}

// verdict returns nil only if the log shows that the test ran and passed.
func verdict(name string, log []byte, exit error) error {
	switch {
	case exit != nil:
		return exit
	case bytes.Contains(log, []byte("--- SKIP: "+name)):
		return fmt.Errorf("%s skipped", name)
	case !bytes.Contains(log, []byte("--- PASS: "+name+" (")):
		return fmt.Errorf("%s did not run", name)
	}
	return nil
}

func report(t *testing.T, where place, log []byte, exit error) {
	t.Helper()
	for line := range strings.Lines(string(log)) {
		fmt.Fprintf(t.Output(), "%s| %s", where, line)
	}
	if err := verdict(t.Name(), log, exit); err != nil {
		t.Errorf("in the %s: %v", where, err)
	}
}

func rerunInNamespace(t *testing.T) {
	t.Helper()
	args := commandLine(t)
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Env = append(os.Environ(), placeVariable+"="+string(inNamespace), dirVariable+"="+Dir(t))
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	cmd.WaitDelay = time.Second
	log, err := cmd.CombinedOutput()
	report(t, inNamespace, log, err)
}
