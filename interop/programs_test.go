//go:build interop

package interop_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

const mapgwPackage = "github.com/mapgw/mapgw/cmd/mapgw"

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

var has = texttest.Has

// shell runs programs in a folder.
type shell struct {
	*testing.T
	dir  string
	env  []string
	user *syscall.Credential
}

func (s shell) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.user}
	return cmd
}

// try returns all that a program prints, and then its failure if it has one.
func (s shell) try(program string, args ...string) string {
	out, err := s.command(program, args...).CombinedOutput()
	if err != nil {
		return string(out) + err.Error()
	}
	return string(out)
}

// run is try for a program that must succeed.
func (s shell) run(program string, args ...string) string {
	s.Helper()
	out, err := s.command(program, args...).CombinedOutput()
	if err != nil {
		s.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// process is a program that runs beside the test.
type process struct {
	*testing.T
	cmd   *exec.Cmd
	log   string
	ended chan struct{}
}

// start has the process killed when the test ends, and its log shown if that has failed.
func (s shell) start(program string, args ...string) *process {
	s.Helper()
	log, err := os.CreateTemp(s.TempDir(), filepath.Base(program))
	must(s.T, err)
	defer log.Close()
	p := &process{s.T, s.command(program, args...), log.Name(), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	must(s.T, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // whoever cares looks at ProcessState
		close(p.ended)
	}()
	s.Cleanup(func() {
		if p.signal(syscall.SIGKILL); s.Failed() {
			text := p.output()
			s.Logf("%s %s:\n%s", program, strings.Join(args, " "), text[max(len(text)-3000, 0):])
		}
	})
	return p
}

// signal waits for the process to end.
func (p *process) signal(sig syscall.Signal) {
	_ = p.cmd.Process.Signal(sig) // it may have ended already
	<-p.ended
}

func (p *process) output() string {
	data, _ := os.ReadFile(p.log)
	return string(data)
}

// await returns a pattern's last group, once the output has it.
func (p *process) await(pattern string) string {
	p.Helper()
	var found []string
	m3uaEventually(p.T, "it has printed "+pattern, func() bool {
		found = regexp.MustCompile(pattern).FindStringSubmatch(p.output())
		return found != nil
	})
	return found[len(found)-1]
}

const ready = `(?m)^ready$`

// absolute returns the path of a file of the project's.
func absolute(t *testing.T, path string) string {
	path, err := filepath.Abs(filepath.Join("..", path))
	must(t, err)
	return path
}
