package open

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\uFEFF"
	// endOfFile is the Ctrl-Z with which DOS programs close a file.
	endOfFile = "\x1a"
	// sniffBytes is enough of a file to see the pattern of zeros that a wide encoding leaves.
	sniffBytes = 1024
)

// Decode returns data as UTF-8 with no byte-order mark and with \n between lines. It knows UTF-16 and
// UTF-32 with or without a mark. Anything else that is not UTF-8 is taken for Windows-1252, and guessed
// is true: ASCII is right in any code page, and other letters may not be. The result may share data.
func Decode(data []byte) (decoded []byte, guessed bool) {
	if from := WideEncoding(data); from != nil {
		// These decoders replace what they cannot read, and do not fail.
		data, _ = from.NewDecoder().Bytes(data)
	}
	data, guessed = DecodeNarrow(data, false)
	for _, old := range []string{"\r\r\n", "\r\n", "\r"} {
		data = replaceAll(data, old, "\n")
	}
	return bytes.TrimSuffix(data, []byte(endOfFile)), guessed
}

// DecodeNarrow returns a piece of text as UTF-8 with no byte-order mark. It takes it for Windows-1252 if it is
// not UTF-8, or if that was guessed of an earlier piece.
func DecodeNarrow(data []byte, guessedBefore bool) (decoded []byte, guessed bool) {
	// Files that were joined have marks inside them too.
	data = replaceAll(data, byteOrderMark, "")
	if guessed = guessedBefore || !utf8.Valid(data); guessed {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	return data, guessed
}

// replaceAll makes no copy if there is nothing to replace.
func replaceAll(data []byte, old, with string) []byte {
	if !bytes.Contains(data, []byte(old)) {
		return data
	}
	return bytes.ReplaceAll(data, []byte(old), []byte(with))
}

// WideEncoding returns the UTF-16 or UTF-32 that data is in, or nil.
func WideEncoding(data []byte) encoding.Encoding {
	head := data[:min(len(data), sniffBytes)]
	var zeros [4]int
	for i, b := range head {
		if b == 0 {
			zeros[i%4]++
		}
	}
	mostlyZero := func(i int) bool { return zeros[i] > len(head)/8 }
	opens := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch pattern := [4]bool{mostlyZero(0), mostlyZero(1), mostlyZero(2), mostlyZero(3)}; {
	case opens("\xff\xfe\x00\x00"), pattern == [4]bool{false, true, true, true}:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case opens("\x00\x00\xfe\xff"), pattern == [4]bool{true, true, true, false}:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case opens("\xff\xfe"), pattern == [4]bool{false, true, false, true}:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case opens("\xfe\xff"), pattern == [4]bool{true, false, true, false}:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// IsASCII tells whether s reads the same in every code page.
func IsASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
