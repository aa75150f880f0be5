package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/modald/modald/pkg/internal/text"
)

// maxMergeDepth bounds merges of merges, which also ends a mapping that merges itself.
const maxMergeDepth = 16

// entry is one key of a mapping with its value.
type entry struct {
	name  string
	line  int
	value *yaml.Node
}

func resolve(n *yaml.Node) *yaml.Node {
	if n != nil && n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool {
	return n == nil || n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null"
}

// entries lists a mapping's own keys, then those that it merges with << and does not override.
func (d *decoder) entries(n *yaml.Node, at place, depth int) []entry {
	var own, merged []entry
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		name := resolve(pair[0])
		e := entry{name.Value, pair[0].Line, pair[1]}
		switch {
		case !d.spend(name):
			return nil
		case name.Kind != yaml.ScalarNode:
			d.report(e.line, at.path, "a key must be a single word")
		case lines[e.name] > 0:
			d.report(e.line, at.path, fmt.Sprintf("key %q is already set on line %d", d.variables.restore(e.name), lines[e.name]))
		case e.name == "<<":
			merged = d.merge(e, at, depth)
			lines[e.name] = e.line
		default:
			own = append(own, e)
			lines[e.name] = e.line
		}
	}
	for _, e := range merged {
		if lines[e.name] == 0 {
			own = append(own, e)
			lines[e.name] = e.line
		}
	}
	return own
}

func (d *decoder) merge(e entry, at place, depth int) []entry {
	sources := []*yaml.Node{resolve(e.value)}
	if sources[0].Kind == yaml.SequenceNode {
		sources = sources[0].Content
	}
	var merged []entry
	for _, source := range sources {
		switch source = resolve(source); {
		case !d.spend(source):
			return nil
		case source.Kind != yaml.MappingNode:
			d.report(e.line, at.path, "<< takes an alias of a section, such as *common, or a list of them")
		case depth == maxMergeDepth:
			d.report(e.line, "", fmt.Sprintf("a section merges itself, or merges are nested more than %d deep", maxMergeDepth))
			// Every other way down would end here too.
			d.values = maxValues + 1
		default:
			merged = append(merged, d.entries(source, at, depth+1)...)
		}
	}
	return merged
}

// unknownKey says what was probably meant: a key of this section, or the same key in another.
func unknownKey(name string, known []string) string {
	// With no space after its colon a key swallows its value, which may be a password.
	if word, _, joined := strings.Cut(strings.ReplaceAll(name, "=", ":"), ":"); joined {
		return fmt.Sprintf("key %q needs a colon and a space before its value", word)
	}
	message := "unknown key " + text.Quote(name)
	if homes := homesOf(name, reflect.TypeFor[Config](), "the top level"); len(homes) > 0 && text.Nearest(name, known) == "" {
		return fmt.Sprintf("%s: it belongs in %s; check the indentation", message, strings.Join(homes, " or "))
	}
	return message + ": " + suggest(name, known)
}

// homesOf names the sections, from t down, that have the given key.
func homesOf(name string, t reflect.Type, section string) []string {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if !isSection(t) {
		return nil
	}
	var homes []string
	for _, k := range keysOf(t) {
		if k.name == name {
			homes = append(homes, section)
		}
		below := k.name
		if t != reflect.TypeFor[Config]() {
			below = section + "." + k.name
		}
		homes = append(homes, homesOf(name, t.Field(k.field).Type, below)...)
	}
	return homes
}
