package text

import (
	"regexp"
	"sync"
)

// Pattern returns a function that gives the regular expression, which is compiled on first use: compiled at
// start-up, every pattern would cost every command.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
