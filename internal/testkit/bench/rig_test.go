//go:build bench && linux

// Package bench_test measures the whole stack. docs/performance.md has the method and the figures.
package bench_test

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/base/heap"
)

// A rate is measured in turns with its baseline, and the median of each counts.
const (
	turns    = 5
	turnTime = time.Second
	window   = 256
)

// servers are what this program is when it is started again as a benchmark's peer. Each returns its address.
var servers = map[string]func(listen string) string{"echo": serveEcho, "hlr": serveHLR, "inline hlr": serveInlineHLR}

const serverVariable = "MAPGW_BENCH_SERVER"

func TestMain(m *testing.M) {
	defer heap.Floor()()
	serve := servers[os.Getenv(serverVariable)]
	if serve == nil {
		m.Run()
		return
	}
	fmt.Println(serve(os.Args[1]))
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// start runs a program until the benchmark ends, and returns the first line that it prints.
func start(b *testing.B, cmd *exec.Cmd) string {
	cmd.Stderr = os.Stderr
	must(cmd.StdinPipe())
	out := must(cmd.StdoutPipe())
	check(cmd.Start())
	b.Cleanup(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })
	return strings.TrimSpace(must(bufio.NewReader(out).ReadString('\n')))
}

func startServer(b *testing.B, name, listen string) string {
	cmd := exec.Command(must(os.Executable()), listen)
	cmd.Env = append(os.Environ(), serverVariable+"="+name)
	return start(b, cmd)
}

func build(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "mapgw")
	if out, err := exec.Command("go", "build", "-o", program, "github.com/mapgw/mapgw/cmd/mapgw").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return program
}

// timed runs a program to its end, and returns its time in seconds and its peak memory in MB.
func timed(b *testing.B, program string, args ...string) (seconds, megabytes float64) {
	// A child's peak includes that of the process that it was forked from, so a small one does that.
	report := filepath.Join(b.TempDir(), "peak")
	cmd, began := exec.Command("/usr/bin/time", append([]string{"-f", "%M", "-o", report, program}, args...)...), time.Now()
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Run(); err != nil {
		b.Fatalf("%s %q: %v; this needs: apt-get install time tshark", program, args, err)
	}
	seconds = time.Since(began).Seconds()
	must(fmt.Sscan(string(must(os.ReadFile(report))), &megabytes))
	return seconds, megabytes / 1024
}

// inTurns returns the median of each measurement.
func inTurns(measurements ...func() float64) (medians []float64) {
	results := make([][]float64, len(measurements))
	for range turns {
		for i, measure := range measurements {
			results[i] = append(results[i], measure())
		}
	}
	for _, r := range results {
		medians = append(medians, median(r))
	}
	return medians
}

func median(all []float64) float64 { return slices.Sorted(slices.Values(all))[len(all)/2] }

// inUse returns the bytes of live heap and stacks.
func inUse() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc + m.StackInuse)
}

func report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}
