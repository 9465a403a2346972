package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

// text is output that is read while it is written.
type text struct {
	mu sync.Mutex
	b  strings.Builder
}

func (t *text) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.b.Write(b)
}

func (t *text) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.b.String()
}

// result is how a command ended.
type result struct {
	*testing.T
	args        []string
	status      int
	out, errors string
}

func mapgw(t *testing.T, args ...string) result { return mapgwFed(t, "", args...) }

func mapgwFed(t *testing.T, input string, args ...string) result {
	var out, errs text
	status := run(t.Context(), args, strings.NewReader(input), &out, &errs)
	return result{t, args, status, out.String(), errs.String()}
}

// expect checks the status, and that the output has each part, or lacks one that starts with "!".
func (r result) expect(status int, parts ...string) result {
	r.Helper()
	if r.status != status || texttest.Wrong(r.out+r.errors, parts...) != nil {
		r.Errorf("mapgw %s\nwant status %d and %q, got %d:\n%.3000s%s", strings.Join(r.args, " "), status, parts, r.status, r.out, r.errors)
	}
	return r
}

// daemon is a command that runs until it is stopped, or the test ends.
type daemon struct {
	*testing.T
	output text
	stop   func()
}

func start(t *testing.T, args ...string) *daemon {
	ctx, cancel := context.WithCancel(t.Context())
	d, ended := &daemon{T: t}, make(chan int, 1)
	go func() { ended <- run(ctx, args, nil, &d.output, &d.output) }()
	d.stop = sync.OnceFunc(func() {
		if cancel(); <-ended != exitDone {
			t.Errorf("mapgw %s failed:\n%s", strings.Join(args, " "), &d.output)
		}
	})
	t.Cleanup(d.stop)
	return d
}

// await returns the first group of a pattern, once the output has it.
func (d *daemon) await(pattern string) string {
	d.Helper()
	for limit := time.Now().Add(time.Minute); time.Now().Before(limit); time.Sleep(2 * time.Millisecond) {
		if m := regexp.MustCompile(pattern).FindStringSubmatch(d.output.String()); m != nil {
			return m[len(m)-1]
		}
	}
	d.Fatalf("no %q in:\n%s", pattern, &d.output)
	return ""
}

const ready = `(?m)^ready$`

// runningLab has the flags that lead to a lab.
type runningLab struct {
	*daemon
	link, api string
}

func startLab(t *testing.T, flags ...string) runningLab {
	d := start(t, append([]string{"lab", "--listen=tcp://127.0.0.1:0", "--api=127.0.0.1:0"}, flags...)...)
	d.await(ready)
	return runningLab{d, "--link=" + d.await(`STP is at (\S+)\.`), "--api=" + d.await(`console is at (\S+)`)}
}

func write(t *testing.T, path, content string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(t.TempDir(), path)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func sample(scenario string) string { return fmt.Sprintf("../../pcaps/%s.pcap", scenario) }
