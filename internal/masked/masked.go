// Package masked keeps subscribers' numbers and IMSIs out of logs.
package masked

import (
	"fmt"
	"log/slog"
	"regexp"
	"strings"
)

// kept is how many leading digits stay: they tell the network, and not the subscriber.
const kept = 5

// number matches more digits than any port, point code or counter in a text has.
var number = regexp.MustCompile(`\d{7,}`)

// Text returns s with the end of each number replaced by stars.
func Text(s string) string {
	return number.ReplaceAllStringFunc(s, func(digits string) string { return digits[:kept] + strings.Repeat("*", len(digits)-kept) })
}

// Attr is a [slog.HandlerOptions.ReplaceAttr] that masks every text. It spares
// a call's id, and "from", the title of a node that screening has refused.
func Attr(_ []string, a slog.Attr) slog.Attr {
	if kind := a.Value.Kind(); a.Key == "call" || a.Key == "from" || kind != slog.KindString && kind != slog.KindAny {
		return a
	}
	text := fmt.Sprint(a.Value.Any())
	if masked := Text(text); masked != text {
		return slog.String(a.Key, masked)
	}
	return a
}
