package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// Error lists the mistakes in a settings file, in the order of their lines.
type Error struct {
	File     string
	Problems []Problem
}

// Problem is one mistake.
type Problem struct {
	Line int
	// Key is the way to the setting, such as structures[0].rate_hz. It is empty for a mistake of syntax.
	Key     string
	Message string
}

func newError(file string, problems []Problem) *Error {
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	// A mistake under an anchor is met once for each alias, and mended once.
	seen := map[Problem]bool{}
	problems = slices.DeleteFunc(problems, func(p Problem) bool {
		p.Key = p.Key[strings.LastIndexByte(p.Key, '.')+1:]
		repeated := seen[p]
		seen[p] = true
		return repeated
	})
	return &Error{File: file, Problems: problems}
}

// Error gives a line that counts the mistakes, then each as file:line: key: message.
func (e *Error) Error() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s has %s:", e.File, text.Count(len(e.Problems), "mistake"))
	for _, p := range e.Problems {
		fmt.Fprintf(&b, "\n%s:%d: ", e.File, p.Line)
		if p.Key != "" {
			b.WriteString(p.Key + ": ")
		}
		b.WriteString(p.Message)
	}
	return b.String()
}

// place is where a setting stands in the file, or would stand if it were given.
type place struct {
	d    *decoder
	path string
}

func (p place) key(name string) place {
	if p.path == "" {
		return place{p.d, name}
	}
	return place{p.d, p.path + "." + name}
}

func (p place) index(i int) place { return place{p.d, fmt.Sprintf("%s[%d]", p.path, i)} }

func (p place) parent() place {
	return place{p.d, p.path[:max(0, strings.LastIndexAny(p.path, ".["))]}
}

// given tells whether the file has a value here.
func (p place) given() bool { return p.d.lines[p.path] > 0 }

// ok tells whether nothing has been reported about this setting, so that other checks may rest on it.
func (p place) ok() bool { return !p.d.faulted[p.path] }

// line is that of the setting or, if it is not given, of the section that lacks it.
func (p place) line() int {
	for !p.given() && p.path != "" {
		p = p.parent()
	}
	return max(1, p.d.lines[p.path])
}

// errorf reports a mistake, unless one has been reported here already.
func (p place) errorf(format string, args ...any) {
	if p.ok() {
		p.d.faulted[p.path] = true
		p.d.report(p.line(), p.path, fmt.Sprintf(format, args...))
	}
}

// checkDistinct reports each of n names that repeats an earlier one.
func checkDistinct(n int, name func(i int) (string, place)) {
	first := map[string]place{}
	for i := range n {
		name, at := name(i)
		if earlier, repeated := first[name]; repeated && name != "" {
			at.errorf("%q is already used on line %d", name, earlier.line())
		} else {
			first[name] = at
		}
	}
}

// suggest names the choice that was probably meant, or lists them.
func suggest(got string, choices []string) string {
	if near := text.Nearest(got, choices); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "choose from " + text.List(choices)
}

// allOK tells whether ok holds for each of the given keys of this section.
func (p place) allOK(keys ...string) bool {
	return !slices.ContainsFunc(keys, func(name string) bool { return !p.key(name).ok() })
}
