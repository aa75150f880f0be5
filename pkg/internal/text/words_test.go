package text

import (
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	choices := []string{"rate_hz", "window", "hop", "channels"}
	for got, want := range map[string]string{"widnow": "window", "RateHz": "rate_hz", "rate": "rate_hz", "chanel": "channels", "id": "", "colour": "", "": ""} {
		if near := Nearest(got, choices); near != want {
			t.Errorf("%q: got %q, want %q", got, near, want)
		}
	}
}

func TestQuoteKeepsAMessageShortAndPrintable(t *testing.T) {
	if got, want := Quote("\x1b"+strings.Repeat("é", 1000)), `"\x1b`+strings.Repeat("é", maxQuoted-1)+`…"`; got != want {
		t.Errorf("got %s", got)
	}
}
