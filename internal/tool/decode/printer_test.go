package decode_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/tool/decode"
)

func samples(t *testing.T, frames int) []byte {
	var file bytes.Buffer
	capturetest.WriteSamples(t, &file, frames)
	return file.Bytes()
}

func TestManyMessagesStayInOrder(t *testing.T) {
	const frames = 3000
	var out strings.Builder
	summary, err := decode.Run(t.Context(), bytes.NewReader(samples(t, frames)), &out, asJSON)
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	if err != nil || summary.Shown != frames || len(lines) != frames {
		t.Fatal(len(lines), summary, err)
	}
	fields := [...]string{`"interrogationType"`, `"roamingNumber"`, `"provisionedSS"`}
	for i, line := range lines {
		if !strings.HasPrefix(line, fmt.Sprintf(`{"frame":%d,`, i+1)) || !strings.Contains(line, fields[i%3]) {
			t.Fatalf("line %d is %s", i+1, line)
		}
	}
}

// The reader's buffer is filled again in the middle of a batch.
func TestShortReadsLoseAndRepeatNothing(t *testing.T) {
	file := samples(t, 3000)
	var whole, inPieces strings.Builder
	var pieces []io.Reader
	for piece := range slices.Chunk(file, 70_001) {
		pieces = append(pieces, bytes.NewReader(piece))
	}
	_, err := decode.Run(t.Context(), bytes.NewReader(file), &whole, asJSON)
	summary, errInPieces := decode.Run(t.Context(), io.MultiReader(pieces...), &inPieces, asJSON)
	if err != nil || errInPieces != nil || summary.Shown != 3000 || whole.String() != inPieces.String() {
		t.Error(summary, err, errInPieces, whole.Len(), inPieces.Len())
	}
}

func TestALiveCaptureIsShownAtOnce(t *testing.T) {
	for _, format := range []decode.Format{decode.JSON, decode.Lines} {
		synctest.Test(t, func(t *testing.T) {
			r, w := io.Pipe()
			defer w.Close()
			var out bytes.Buffer
			go func() { _, _ = decode.Run(t.Context(), r, &out, decode.Options{Format: format}) }()
			for frames, sent := 1, 0; frames <= 3; frames++ {
				n, _ := w.Write(samples(t, frames)[sent:])
				sent += n
				synctest.Wait()
				if strings.Count(out.String(), "\n") != frames {
					t.Errorf("after %d frames: %q", frames, &out)
				}
			}
		})
	}
}

func TestAFailedWriteEndsTheReading(t *testing.T) {
	const frames = 5000
	r, w := io.Pipe()
	r.Close()
	summary, err := decode.Run(t.Context(), bytes.NewReader(samples(t, frames)), w, asJSON)
	if !errors.Is(err, io.ErrClosedPipe) || summary.Frames == frames {
		t.Error(summary, err)
	}
}
