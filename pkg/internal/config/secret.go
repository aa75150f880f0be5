package config

import (
	"reflect"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
)

// maxSecretBytes is room for any password, token or URL.
const maxSecretBytes = 64 << 10

// Secret is a setting that must appear in no log, page or error.
type Secret = text.Secret

// secretFile fills a Secret from the file that n names, less its final line break.
func (d *decoder) secretFile(n *yaml.Node, secret reflect.Value, at, plain place) {
	var path string
	d.decode(n, reflect.ValueOf(&path).Elem(), at, key{path: true})
	if path == "" {
		return
	}
	data, err := readBounded(path, maxSecretBytes)
	content, _ := open.Decode(data)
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
