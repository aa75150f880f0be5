package config

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
)

// isScalar tells whether a single value fills t.
func isScalar(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct, reflect.Slice, reflect.Array, reflect.Map, reflect.Pointer:
		return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
	}
	return true
}

func (d *decoder) scalar(n *yaml.Node, v reflect.Value, at place, k key) {
	value, err := d.textOf(n)
	if err != nil {
		at.errorf("%v", err)
		return
	}
	if k.path {
		value = d.resolvePath(value)
	}
	if err := setScalar(v, value, k); err != nil {
		// As written, so that nothing from the environment is shown.
		at.errorf("%s %v", text.Quote(d.variables.restore(n.Value)), err)
	}
}

// textOf returns a single value with its variables expanded. An error does not quote it.
func (d *decoder) textOf(n *yaml.Node) (string, error) {
	first, _ := utf8.DecodeRuneInString(n.Value)
	switch {
	case n.Kind == yaml.SequenceNode:
		return "", errors.New("needs a single value, not a list")
	case n.Kind != yaml.ScalarNode:
		return "", errors.New("needs a single value, not keys: check the indentation, or put the value in quotes")
	case n.Style&yaml.TaggedStyle != 0 && !slices.Contains([]string{"!!str", "!!int", "!!float", "!!bool"}, n.ShortTag()):
		return "", errors.New("starts with !, which YAML takes for a tag: put the value in quotes")
	case n.Style == 0 && strings.ContainsRune("“”„‘’‚«»", first):
		return "", errors.New(`is in curly quotes, as a word processor types them: use straight ones (")`)
	case d.codePage && !open.IsASCII(d.variables.restore(n.Value)):
		return "", errors.New("has letters beyond ASCII in a legacy code page, which the file does not name: save it as UTF-8")
	}
	return d.variables.expand(n.Value)
}

// setScalar's errors, and those of an UnmarshalText, read on from the value: `"2.7" is not a whole number`.
func setScalar(v reflect.Value, value string, k key) error {
	switch target := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(value))
	case *time.Duration:
		return assign(target, value, ParseDuration)
	case *bool:
		return assign(target, value, parseBool)
	case *float64:
		if k.percent {
			return assign(target, value, parseRatio)
		}
		if strings.HasSuffix(k.name, "_hz") {
			value = strings.TrimSuffix(strings.ToLower(value), "hz")
		}
		return assign(target, value, parseNumber)
	}
	if v.CanInt() {
		whole, err := parseWhole(value)
		v.SetInt(whole)
		return err
	}
	if k.enum != nil {
		if value = strings.ToLower(strings.TrimSpace(value)); !slices.Contains(k.enum, value) {
			return fmt.Errorf("is not allowed: %s", suggest(value, k.enum))
		}
	}
	v.SetString(value)
	return nil
}

func assign[T time.Duration | bool | float64](target *T, value string, parse func(string) (T, error)) error {
	parsed, err := parse(value)
	if err == nil {
		*target = parsed
	}
	return err
}

func parseBool(value string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(value)) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("is neither true nor false")
}

func parseWhole(value string) (int64, error) {
	x, err := parseNumber(value)
	switch {
	case err != nil:
		return 0, err
	case x != math.Trunc(x):
		return 0, errors.New("is not a whole number")
	case math.Abs(x) > math.MaxInt32:
		return 0, errors.New("is too large")
	}
	return int64(x), nil
}

// resolvePath makes a path start at the settings file, so that it does not matter where modald is started.
func (d *decoder) resolvePath(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(d.dir, path)
}
