//go:build interop

package interop_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/guest"
)

func TestGuestRunsHostBinaries(t *testing.T) {
	t.Parallel()
	program := guest.Build(t, "cmd/gofmt")
	result := filepath.Join(guest.Dir(t), "result")
	if !guest.Enter(t) {
		if got, err := os.ReadFile(result); string(got) != "package a\n" {
			t.Errorf("the guest left %q, %v", got, err)
		}
		return
	}
	cmd := exec.CommandContext(t.Context(), program)
	cmd.Stdin = strings.NewReader("package   a")
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(result, out, 0o600); err != nil {
		t.Fatal(err)
	}
}
