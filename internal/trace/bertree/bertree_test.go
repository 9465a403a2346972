package bertree_test

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/trace/bertree"
)

func TestOnlyAChangedLengthIsWrittenAnew(t *testing.T) {
	// An indefinite length, around a high tag with a needlessly long length, around two strings.
	b, _ := hex.DecodeString("3080" + "bf1f820006" + "0401aa" + "0401bb" + "0000")
	for size, headers := range map[int]string{
		1: "bf1f820006 0401", 0: "bf1f05 0400", 122: "bf1f7f 047a", 123: "bf1f8180 047b", 300: "bf1f820133 0482012c",
	} {
		roots, ok := bertree.Parse(b)
		if !ok {
			t.Fatal("not parsed")
		}
		roots[0].Children[0].Children[0].Contents = make([]byte, size)
		want := "ff3080" + strings.ReplaceAll(headers, " ", "") + strings.Repeat("00", size) + "0401bb0000"
		if got := fmt.Sprintf("%x", roots[0].Append([]byte{0xff})); got != want {
			t.Errorf("%d octets:\n got %s\nwant %s", size, got, want)
		}
	}
}
