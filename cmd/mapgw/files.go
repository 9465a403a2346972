package main

import (
	"os"
	"strings"
)

// createPrivate makes or empties a file that only its owner can read.
func createPrivate(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		_ = file.Chmod(0o600) // another user's file keeps its mode
	}
	return file, nil
}

// sameFile reports whether two paths lead to one file, so that output does not destroy input.
func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func isURL(s string) bool { return strings.Contains(s, "://") }
