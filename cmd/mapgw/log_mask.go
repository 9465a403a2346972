package main

import (
	"fmt"
	"log/slog"
	"regexp"
	"strings"
)

// keptDigits is how many leading digits stay: they tell the network, and not the subscriber.
const keptDigits = 5

// longNumber matches more digits than any port, point code or counter in a text has.
var longNumber = regexp.MustCompile(`\d{7,}`)

// maskNumbers returns s with the end of each number replaced by stars.
func maskNumbers(s string) string {
	return longNumber.ReplaceAllStringFunc(s, func(digits string) string { return digits[:keptDigits] + strings.Repeat("*", len(digits)-keptDigits) })
}

// maskAttr is a [slog.HandlerOptions.ReplaceAttr] that masks every text. It spares
// a call's id, and "from", the title of a node that screening has refused.
func maskAttr(_ []string, a slog.Attr) slog.Attr {
	if kind := a.Value.Kind(); a.Key == "call" || a.Key == "from" || kind != slog.KindString && kind != slog.KindAny {
		return a
	}
	text := fmt.Sprint(a.Value.Any())
	if masked := maskNumbers(text); masked != text {
		return slog.String(a.Key, masked)
	}
	return a
}
