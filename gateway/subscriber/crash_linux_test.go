package subscriber_test

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
)

const (
	writers = 16
	// childStore names the store in a test binary that runs as another test's child.
	childStore = "MAPGW_TEST_STORE"
)

func child(t *testing.T, path string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childStore+"="+path)
	return cmd
}

// writeForever prints each write once the store has acknowledged it.
func writeForever(t *testing.T, s subscriber.Store) {
	var all sync.WaitGroup
	for n := range writers {
		all.Go(func() {
			for {
				r, err := s.Update(t.Context(), storetest.IMSI(n), func(r *subscriber.Record) error {
					r.Auth.SQN++
					r.Name, r.Location.VLR, r.Location.MSC = strconv.FormatUint(r.Auth.SQN, 10), storetest.Number(int(r.Auth.SQN)), storetest.Number(0)
					return nil
				})
				if err != nil {
					return
				}
				fmt.Println(n, r.Auth.SQN)
			}
		})
	}
	all.Wait()
}

func TestWhatWasAcknowledgedSurvivesKill(t *testing.T) {
	if path := os.Getenv(childStore); path != "" {
		writeForever(t, open(t, path))
		return
	}
	path, random := filepath.Join(t.TempDir(), "hlr.db"), rand.New(rand.NewPCG(1, 2))
	s := open(t, path)
	_, err := s.Import(t.Context(), storetest.Rows(0, writers-1), false)
	check(t, err)
	for round := range 10 {
		check(t, s.Close())
		cmd := child(t, path)
		out, err := cmd.StdoutPipe()
		check(t, err)
		check(t, cmd.Start())
		acknowledged, left := map[int]uint64{}, 1+random.IntN(500)
		for lines := bufio.NewScanner(out); lines.Scan(); {
			var n int
			var sqn uint64
			if _, err := fmt.Sscan(lines.Text(), &n, &sqn); err == nil {
				acknowledged[n] = sqn
			}
			if left--; left == 0 {
				check(t, cmd.Process.Kill())
			}
		}
		if _ = cmd.Wait(); left > 0 {
			t.Fatalf("round %d: the writer ended by itself", round)
		}
		s = open(t, path)
		for n, sqn := range acknowledged {
			r, err := s.ByIMSI(t.Context(), storetest.IMSI(n))
			if check(t, err); r.Auth.SQN < sqn || r.Name != strconv.FormatUint(r.Auth.SQN, 10) || r.Location.VLR != storetest.Number(int(r.Auth.SQN)) {
				t.Fatalf("round %d: write %d was acknowledged, and the store has %+v", round, sqn, r)
			}
		}
	}
}

// fillUp adds subscribers until a limit on the size of files, which stands in for a full disk, stops it.
func fillUp(t *testing.T, s subscriber.Store) {
	var roomy syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &roomy))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 200_000, Max: roomy.Max}))
	add := func(n int) error {
		return s.Create(t.Context(), subscriber.New(storetest.IMSI(n), storetest.Number(n)))
	}
	n, err := 0, add(0)
	for ; err == nil && n < 10_000; err = add(n) {
		n++
	}
	if err == nil || !strings.Contains(err.Error(), "disk") {
		t.Fatalf("write %d: %v", n, err)
	}
	_, err = s.ByIMSI(t.Context(), storetest.IMSI(0))
	check(t, err)
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &roomy))
	check(t, add(n))
	fmt.Println(n + 1)
}

func TestAFullDiskFailsOneWrite(t *testing.T) {
	if path := os.Getenv(childStore); path != "" {
		fillUp(t, open(t, path))
		return
	}
	path := filepath.Join(t.TempDir(), "hlr.db")
	out, err := child(t, path).CombinedOutput()
	var written int
	if _, bad := fmt.Sscan(string(out), &written); err != nil || bad != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	all, err := open(t, path).List(t.Context(), storetest.IMSI(0), 20_000)
	if check(t, err); len(all)+1 != written {
		t.Errorf("%d writes were acknowledged, and the store has %d", written, len(all)+1)
	}
}
