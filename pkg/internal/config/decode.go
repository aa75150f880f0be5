package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/modald/modald/pkg/internal/text"
)

// maxValues bounds the values that a file may hold once its aliases are expanded. It leaves a hundred
// for each of maxStructures, and stops a few nested aliases from filling the memory.
const maxValues = 100 * maxStructures

// decoder fills structs from YAML nodes. The library's own decoder stops at the first mistake of some
// kinds, and forgets the lines that checks need.
type decoder struct {
	dir       string
	variables variables
	// codePage tells that the file is not Unicode, so that letters beyond ASCII are a guess.
	codePage bool
	lines    map[string]int
	faulted  map[string]bool
	problems []Problem
	values   int
}

func newDecoder(dir string) *decoder {
	return &decoder{dir: dir, lines: map[string]int{}, faulted: map[string]bool{}}
}

func (d *decoder) report(line int, path, message string) {
	if d.values <= maxValues {
		d.problems = append(d.problems, Problem{line, d.variables.restore(path), d.variables.conceal(message)})
	}
}

// spend counts one value, and tells whether the file is still within maxValues.
func (d *decoder) spend(n *yaml.Node) bool {
	if d.values == maxValues {
		d.report(n.Line, "", fmt.Sprintf("the file holds more than %d values once its aliases are expanded", maxValues))
	}
	d.values++
	return d.values <= maxValues
}

// key describes one tagged field.
type key struct {
	name                    string
	field                   int
	path, percent, required bool
	enum                    []string
	// fromFile marks the x_file twin of a Secret.
	fromFile bool
}

func keysOf(t reflect.Type) []key {
	var keys []key
	for i := range t.NumField() {
		field := t.Field(i)
		tag := strings.Split(field.Tag.Get("yaml"), ",")
		if tag[0] == "" || tag[0] == "-" {
			continue
		}
		has := func(option string) bool { return slices.Contains(tag[1:], option) }
		k := key{name: tag[0], field: i, path: has("path"), percent: has("percent"), required: has("required")}
		if enum := field.Tag.Get("enum"); enum != "" {
			k.enum = strings.Split(enum, ",")
		}
		keys = append(keys, k)
		if field.Type == reflect.TypeFor[Secret]() {
			keys = append(keys, key{name: k.name + "_file", field: i, fromFile: true})
		}
	}
	return keys
}

// decode reads n into v. A nil or null node leaves v as it is, but for the defaults and checks of a struct.
func (d *decoder) decode(n *yaml.Node, v reflect.Value, at place, k key) {
	if n = resolve(n); isNull(n) {
		if isSection(v.Type()) {
			d.section(nil, v, at)
		} else if k.path && v.Kind() == reflect.String {
			v.SetString(d.resolvePath(v.String()))
		}
		return
	}
	if !d.spend(n) {
		return
	}
	if !at.given() {
		d.lines[at.path] = n.Line
	}
	switch {
	case isScalar(v.Type()):
		d.scalar(n, v, at, k)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.decode(n, v.Elem(), at, k)
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		d.list(n, v, at, k)
	case n.Kind != yaml.MappingNode:
		at.errorf("%s", notASection(n, v.Type()))
		setDefaults(v)
	case v.Kind() == reflect.Map:
		d.dictionary(n, v, at)
	default:
		d.section(d.entries(n, at, 0), v, at)
	}
}

func isSection(t reflect.Type) bool { return t.Kind() == reflect.Struct && !isScalar(t) }

// notASection never quotes the value, which may hold a password.
func notASection(n *yaml.Node, t reflect.Type) string {
	want := "needs key: value lines"
	if t.Kind() == reflect.Struct {
		want += ", with keys such as " + keysOf(t)[0].name
	}
	before, after, _ := strings.Cut(n.Value, ":")
	switch {
	case n.Kind == yaml.SequenceNode:
		return want + ", not a list: take out the dash"
	case strings.Contains(before, "="):
		return want + ": write a colon and a space in place of ="
	case after != "" && !strings.HasPrefix(after, "//"):
		return want + ": put a space after the key's colon"
	}
	return want + ", not a single value"
}

func setDefaults(v reflect.Value) {
	if s, ok := v.Addr().Interface().(interface{ setDefaults() }); ok {
		s.setDefaults()
	}
}

func (d *decoder) section(entries []entry, v reflect.Value, at place) {
	setDefaults(v)
	keys := keysOf(v.Type())
	values := d.match(entries, keys, at)
	for i, k := range keys {
		here, field := at.key(k.name), v.Field(k.field)
		if k.fromFile {
			d.secretFile(values[i], field, here, at.key(keys[i-1].name))
			continue
		}
		d.decode(values[i], field, here, k)
	}
	for _, k := range keys {
		if field := v.Field(k.field); k.required && !at.key(k.name).given() {
			at.key(k.name).errorf("is required")
		} else if k.required && (field.Kind() == reflect.String || field.Kind() == reflect.Slice) && field.Len() == 0 {
			at.key(k.name).errorf("is empty, and it is required")
		}
	}
	if s, ok := v.Addr().Interface().(interface{ check(place) }); ok {
		s.check(at)
	}
}

// match returns the value of each key, nil where it has none, and reports the entries that fit no key.
func (d *decoder) match(entries []entry, keys []key, at place) []*yaml.Node {
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.name
	}
	values := make([]*yaml.Node, len(keys))
	var unknown []entry
	for _, e := range entries {
		if i := slices.Index(names, e.name); i >= 0 {
			values[i] = d.locate(e, at.key(e.name))
		} else if at.path != "" || !strings.HasPrefix(e.name, "x-") {
			unknown = append(unknown, e)
		}
	}
	for _, e := range unknown {
		name := d.variables.restore(e.name)
		d.report(e.line, at.path, unknownKey(name, names))
		// Taking a slip for the key that was meant finds the mistakes beneath it, and spares a false "is required".
		if i := slices.Index(names, text.Nearest(name, names)); i >= 0 && values[i] == nil {
			if strings.EqualFold(name, names[i]) || resolve(e.value).Kind != yaml.ScalarNode {
				values[i] = d.locate(e, at.key(names[i]))
			} else {
				d.faulted[at.key(names[i]).path] = true
			}
		}
	}
	return values
}

// locate notes the line of an entry: that of its key, or of its value if that is a single one.
func (d *decoder) locate(e entry, at place) *yaml.Node {
	if value := resolve(e.value); !isNull(value) && value.Kind != yaml.ScalarNode {
		d.lines[at.path] = e.line
	}
	return e.value
}

func (d *decoder) list(n *yaml.Node, v reflect.Value, at place, k key) {
	items := n.Content
	switch {
	case n.Kind == yaml.MappingNode:
		at.errorf("needs a list: start each entry with a dash and a space")
		return
	case n.Kind == yaml.ScalarNode:
		at.errorf("needs a list: put the values in square brackets, with commas between them")
		return
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	case len(items) != v.Len():
		at.errorf("needs %d values with a comma between them, and has %d (a decimal takes a point: 0.5)", v.Len(), len(items))
		return
	}
	for i, item := range items {
		here := at.index(i)
		if isNull(resolve(item)) {
			d.lines[here.path] = item.Line
			here.errorf("is empty")
		} else {
			d.decode(item, v.Index(i), here, k)
		}
		if v.Kind() == reflect.Array && !here.ok() {
			d.faulted[at.path] = true
		}
	}
}

func (d *decoder) dictionary(n *yaml.Node, v reflect.Value, at place) {
	v.Set(reflect.MakeMap(v.Type()))
	for _, e := range d.entries(n, at, 0) {
		name := d.variables.restore(e.name)
		value := reflect.New(v.Type().Elem()).Elem()
		d.lines[at.key(name).path] = e.line
		d.decode(e.value, value, at.key(name), key{})
		v.SetMapIndex(reflect.ValueOf(name), value)
	}
}
