package config

import (
	"reflect"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/modald/modald/pkg/internal/text"
)

// maxSecretBytes is room for any password, token or URL.
const maxSecretBytes = 64 << 10

// Secret is a setting that must appear in no log, page or error. It prints as <secret>.
type Secret string

// Reveal returns the value itself.
func (s Secret) Reveal() string { return string(s) }

// String implements fmt.Stringer.
func (s Secret) String() string {
	if s == "" {
		return ""
	}
	return "<secret>"
}

// GoString implements fmt.GoStringer.
func (s Secret) GoString() string { return s.String() }

// MarshalText keeps the value out of JSON and of structured logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// secretFile fills a Secret from the file that n names, less its final line break.
func (d *decoder) secretFile(n *yaml.Node, secret reflect.Value, at, plain place) {
	var path string
	d.decode(n, reflect.ValueOf(&path).Elem(), at, key{path: true})
	if path == "" {
		return
	}
	data, err := readBounded(path, maxSecretBytes)
	content, _ := text.Decode(data)
	value := strings.TrimRight(string(content), "\n")
	switch {
	case secret.String() != "":
		at.errorf("cannot stand beside the value on line %d: keep one of them", plain.line())
	case err != nil:
		at.errorf("%v", err)
	case value == "":
		at.errorf("%s is empty", path)
	}
	if !at.ok() {
		d.faulted[plain.path] = true
		return
	}
	secret.SetString(value)
	d.lines[plain.path] = at.line()
}
