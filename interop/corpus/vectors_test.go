//go:build corpus

package corpus_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/asn1"
)

// vector is a message from another stack's tests: one line of vectors/vectors.jsonl.
type vector struct {
	ID     string      `json:"id"`
	Layer  string      `json:"layer"`
	Octets asn1.Octets `json:"hex"`
	// Frame is its place in vectors/<layer>.pcap, from 1.
	Frame int `json:"frame"`

	// The rest is for layer "map". For an error, Opcode is the error code.
	Opcode       int    `json:"opcode"`
	Part         string `json:"part"`
	Version      int    `json:"version"`
	VersionBasis string `json:"version_basis"`
}

// vectorFile returns the path of a file in the corpus's vectors folder.
func vectorFile(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("CORPUS_DIR")
	if dir == "" {
		tb.Fatal("CORPUS_DIR must name the corpus folder")
	}
	return filepath.Join(dir, "vectors", name)
}

// loadVectors returns the vectors of "m3ua", "sccp", "tcap", "map" or "isup". It fails if there are none.
func loadVectors(tb testing.TB, layer string) (vectors []vector) {
	tb.Helper()
	data, err := os.ReadFile(vectorFile(tb, "vectors.jsonl"))
	if err != nil {
		tb.Fatal(err)
	}
	for line := range bytes.Lines(data) {
		var v vector
		if err := json.Unmarshal(line, &v); err != nil {
			tb.Fatal(err)
		}
		if v.Layer == layer {
			vectors = append(vectors, v)
		}
	}
	if len(vectors) == 0 {
		tb.Fatalf("the corpus has no vectors of layer %q", layer)
	}
	return vectors
}
