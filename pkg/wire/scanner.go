package wire

import (
	"bytes"
	"encoding/json"
	"strconv"
	"unicode/utf8"
)

// scanner reads the tokens of a JSON text, and leaves what is rare to encoding/json.
type scanner struct {
	data []byte
	at   int
}

// peek passes white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.data); s.at++ {
		if c := s.data[s.at]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) need(c byte) error {
	if !s.take(c) {
		return s.expected(strconv.QuoteRune(rune(c)))
	}
	return nil
}

func (s *scanner) literal(word string) bool {
	if s.peek() != word[0] || !bytes.HasPrefix(s.data[s.at:], []byte(word)) {
		return false
	}
	s.at += len(word)
	return true
}

func (s *scanner) expected(what string) error {
	if s.at == len(s.data) {
		return refuse(Malformed, "the message ends after %d bytes, where %s should follow", s.at, what)
	}
	return refuse(Malformed, "expected %s at byte %d, found %.16q", what, s.at+1, s.data[s.at:])
}

// object calls value after each key of an object, to read what the key holds.
func (s *scanner) object(value func(key string) error) error {
	if err := s.need('{'); err != nil || s.take('}') {
		return err
	}
	for {
		key, err := s.text()
		if err != nil {
			return err
		}
		if err := s.need(':'); err != nil {
			return err
		}
		if err := value(key); err != nil {
			return err
		}
		if !s.take(',') {
			return s.need('}')
		}
	}
}

func (s *scanner) text() (string, error) {
	if s.peek() != '"' {
		return "", s.expected("a string")
	}
	plain := true
	for end := s.at + 1; end < len(s.data); end++ {
		switch c := s.data[end]; {
		case c == '"':
			return s.textUpTo(end, plain)
		case c == '\\':
			plain = false
			end++
		case c < ' ' || c >= utf8.RuneSelf:
			plain = false
		}
	}
	s.at = len(s.data)
	return "", s.expected("a closing quote")
}

// textUpTo reads the string whose closing quote is at end.
func (s *scanner) textUpTo(end int, plain bool) (string, error) {
	quoted := s.data[s.at : end+1]
	if plain {
		s.at = end + 1
		return string(quoted[1 : len(quoted)-1]), nil
	}
	var text string
	if json.Unmarshal(quoted, &text) != nil {
		return "", s.expected("a string with valid escapes")
	}
	s.at = end + 1
	return text, nil
}

// skipValue passes a value of any kind.
func (s *scanner) skipValue() error {
	s.peek()
	var value json.RawMessage
	if json.NewDecoder(bytes.NewReader(s.data[s.at:])).Decode(&value) != nil {
		return s.expected("a JSON value")
	}
	s.at += len(value)
	return nil
}

// exactPowers holds the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// number reads a number if one comes next. One beyond the range of a float64 is infinite.
func (s *scanner) number() (x float64, ok bool) {
	negative := s.peek() == '-'
	data, from := s.data, s.at
	if negative {
		from++
	}
	mantissa, at := digits(data, from, 0)
	count, exponent := at-from, 0
	if count == 0 || count > 1 && data[from] == '0' {
		return 0, false
	}
	if at < len(data) && data[at] == '.' {
		from = at + 1
		if mantissa, at = digits(data, from, mantissa); at == from {
			return 0, false
		}
		count, exponent = count+at-from, from-at
	}
	if at < len(data) && data[at]|0x20 == 'e' {
		var power int
		if power, at, ok = signedPower(data, at+1); !ok {
			return 0, false
		}
		exponent += power
	}
	token := data[s.at:at]
	s.at = at
	// With both operands exact, one division rounds correctly. Nineteen digits cannot overflow.
	if count > 19 || mantissa >= 1<<53 || exponent > 0 || -exponent >= len(exactPowers) {
		x, _ = strconv.ParseFloat(string(token), 64) // the syntax is good, and out of range gives ±Inf
		return x, true
	}
	if x = float64(mantissa) / exactPowers[-exponent]; negative {
		x = -x
	}
	return x, true
}

// digits appends the decimal digits at data[at:] to n, and returns where they end.
func digits(data []byte, at int, n uint64) (uint64, int) {
	for ; at < len(data) && data[at]-'0' <= 9; at++ {
		n = n*10 + uint64(data[at]-'0')
	}
	return n, at
}

// signedPower reads what follows the e of a number. A long one comes back as merely large.
func signedPower(data []byte, from int) (power, end int, ok bool) {
	sign := 1
	if from < len(data) && (data[from] == '-' || data[from] == '+') {
		if data[from] == '-' {
			sign = -1
		}
		from++
	}
	n, end := digits(data, from, 0)
	if end-from > 4 {
		n = 10_000
	}
	return sign * int(n), end, end > from
}
