package lab

import (
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/internal/trace/ladder"
)

// Each scenario checks its own messages and what it leaves behind. The bubble
// adds that no goroutine is left.
func TestScenarios(t *testing.T) {
	for _, s := range Scenarios() {
		t.Run(s.Name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				out, err := s.Run(t.Context(), Options{InMemory: true})
				if err != nil {
					t.Fatal(err)
				}
				if out.Err != nil {
					t.Errorf("%v\n%v", out.Err, ladder.New(out.Messages, out.Names))
				}
			})
		})
	}
}
