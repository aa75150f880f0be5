package config

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// A reference is ${NAME} or ${NAME:-fallback}; $${ stands for a literal ${. Before the file is parsed each
// gives way to a numbered mark made of private-use runes, which is legal wherever YAML takes a value, also
// between brackets. The marks are expanded inside parsed values, so no variable can add keys or lines.
const markOpen, markClose = "\uF8F0", "\uF8F1"

// minConcealed is the length from which a variable's value is kept out of messages. Shorter ones, such as
// "100", would match words that have nothing to do with them.
const minConcealed = 6

var (
	referencePattern = text.Pattern(`\$\$\{|\$\{([A-Za-z_]\w*)(:-[^}\n]*)?\}`)
	markPattern      = text.Pattern(markOpen + `(\d+)` + markClose)
)

type reference struct{ written, name, fallback string }

type variables struct {
	references []reference
	// used maps each value that was taken from the environment to its variable.
	used map[string]string
}

func (v *variables) mark(source string) string {
	v.used = map[string]string{}
	return referencePattern().ReplaceAllStringFunc(source, func(written string) string {
		parts := referencePattern().FindStringSubmatch(written)
		v.references = append(v.references, reference{written, parts[1], parts[2]})
		return markOpen + strconv.Itoa(len(v.references)-1) + markClose
	})
}

func (v *variables) replace(s string, with func(reference) string) string {
	if !strings.Contains(s, markOpen) {
		return s
	}
	return markPattern().ReplaceAllStringFunc(s, func(mark string) string {
		i, err := strconv.Atoi(mark[len(markOpen) : len(mark)-len(markClose)])
		if err != nil || i >= len(v.references) {
			return mark
		}
		return with(v.references[i])
	})
}

// restore returns s as it was written.
func (v *variables) restore(s string) string {
	return v.replace(s, func(r reference) string { return r.written })
}

func (v *variables) expand(s string) (string, error) {
	if strings.Contains(s, "${") {
		return "", fmt.Errorf("has a ${ that is not ${NAME} or ${NAME:-fallback}: write $${ for the characters themselves")
	}
	var err error
	expanded := v.replace(s, func(r reference) string {
		if r.name == "" {
			return "${"
		}
		value, set := os.LookupEnv(r.name)
		switch {
		case value == "" && r.fallback != "":
			return strings.TrimPrefix(r.fallback, ":-")
		case !set:
			err = fmt.Errorf("the environment variable %s is not set", r.name)
		case len(value) >= minConcealed:
			v.used[value] = r.name
		}
		return value
	})
	return expanded, err
}

// conceal takes the values of variables out of a message.
func (v *variables) conceal(message string) string {
	for value, name := range v.used {
		quoted := strconv.Quote(value)
		message = strings.NewReplacer(value, "${"+name+"}", quoted[1:len(quoted)-1], "${"+name+"}").Replace(message)
	}
	return message
}
