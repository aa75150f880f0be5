package open

import (
	"testing"
)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		name, data string
		guessed    bool
	}{
		{"UTF-8", "é 1\n2", false},
		{"mark and CRLF", "\xef\xbb\xbfé 1\r\n2\x1a", false},
		{"CRLF converted twice", "é 1\r\r\n2", false},
		{"UTF-16LE", "\xff\xfe\xe9\x00 \x001\x00\r\x002\x00", false},
		{"UTF-16BE with no mark", "\x00\xe9\x00 \x001\x00\n\x002", false},
		{"Windows-1252", "\xe9 1\n2", true},
	} {
		if got, guessed := Decode([]byte(c.data)); string(got) != "é 1\n2" || guessed != c.guessed {
			t.Errorf("%s: got %q, %v", c.name, got, guessed)
		}
	}
}
