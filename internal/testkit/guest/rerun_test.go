//go:build linux

package guest

import (
	"errors"
	"testing"
)

func TestOnlyATestThatRanCanPass(t *testing.T) {
	for _, c := range []struct {
		log  string
		exit error
		pass bool
	}{
		{"--- PASS: TestA (0.1s)\nPASS\n", nil, true},
		{"--- PASS: TestA (0.1s)\n", errors.New("exit status 66"), false},
		{"--- SKIP: TestA (0.1s)\nPASS\n", nil, false},
		{"--- PASS: TestA (0.1s)\n    --- SKIP: TestA/part (0.0s)\nPASS\n", nil, false},
		{"--- PASS: TestAB (0.1s)\nPASS\n", nil, false},
		{"testing: warning: no tests to run\nPASS\n", nil, false},
	} {
		if err := verdict("TestA", []byte(c.log), c.exit); (err == nil) != c.pass {
			t.Errorf("%q, %v: the verdict is %v", c.log, c.exit, err)
		}
	}
}
