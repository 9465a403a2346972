package main

import "testing"

func TestReplayShowsItsProgressOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	args := []string{"replay", sample("no-answer"), "--play=1", "--point-code=1=7", "--flat-out", "--timeout=30s", startLab(t).link}
	// The handset rings for 5 s, between the second of the four messages and the third.
	withErrorsOnATerminal(t, nil, args...).expect(exitDone, "waiting for frame").expectBar(`replaying +75% .*\(3/4\)`)
	args[1] = sample("mt-call")
	mapgw(t, args...).expect(exitDone, "differences: 0", "!\r")
}
