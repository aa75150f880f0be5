package config

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
	"go.yaml.in/yaml/v4"
)

// document parses the file as YAML. It returns nil after reporting why it cannot.
func (d *decoder) document(data []byte) *yaml.Node {
	decoded, guessed := open.Decode(data)
	d.codePage = guessed
	source := d.variables.mark(plainSpaces(fencePattern().ReplaceAllString(string(decoded), "")))

	var roots []*yaml.Node
	for parser := yaml.NewDecoder(strings.NewReader(source)); ; {
		var document yaml.Node
		err := parser.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			d.reportSyntax(err, strings.Split(source, "\n"))
			return nil
		}
		if len(document.Content) > 0 && !isNull(document.Content[0]) {
			roots = append(roots, document.Content[0])
		}
	}
	if len(roots) == 0 {
		d.report(1, "", "the file is empty: it needs structures, each with id, rate_hz and channels")
		return nil
	}
	for _, extra := range roots[1:] {
		d.report(extra.Line, "", "a second document starts here: take out the --- above")
	}
	return roots[0]
}

var (
	// fencePattern matches the lines that come along when an example is copied from Markdown.
	fencePattern       = text.Pattern("(?m)^```\\w*$")
	quotedOrOddPattern = text.Pattern(`"[^"\n]*"|'[^'\n]*'|[^\x00-\x7f]`)
)

// plainSpaces mends what text pasted from a web page brings along outside quotes: it makes non-breaking
// spaces ordinary and drops the characters that have no width.
func plainSpaces(source string) string {
	if open.IsASCII(source) {
		return source
	}
	return quotedOrOddPattern().ReplaceAllStringFunc(source, func(match string) string {
		switch r := []rune(match)[0]; {
		case unicode.Is(unicode.Zs, r):
			return " "
		case unicode.Is(unicode.Cf, r):
			return ""
		}
		return match
	})
}

// slips are the usual causes of a syntax error, which the parser's own words do not name.
var slips = []struct {
	pattern func() *regexp.Regexp
	advice  string
}{
	{text.Pattern(`^[ -]*\t\s*[^\s#]`), "a tab in the indentation, which YAML forbids: indent with spaces"},
	{text.Pattern(`^\s*[–—•]\s`), "a typographic dash or bullet: start a list entry with a plain hyphen (-)"},
	{text.Pattern(`^[\s-]*\w+\s*=`), "an equals sign after the key: write key: value"},
	{text.Pattern(`^[\s-]*[a-z_]+:[^\s/]`), "no space after the key's colon: write key: value"},
	{text.Pattern(`^\s*-[a-z_]+:`), "no space after the dash: write - key: value"},
	{text.Pattern(`^\s*(//|;)`), "a comment starts with #"},
	{text.Pattern(`^[^#]*: +"[A-Za-z]:\\[^\\]`), "a backslash in double quotes starts an escape: put the path in single quotes"},
	{text.Pattern(`^[^#"']*: +("[^"]*|'[^']*)[“”‘’]\s*(#.*)?$`), `a curly quote closes a straight one: use " at both ends`},
}

// reportSyntax never quotes a line, which may hold a password.
func (d *decoder) reportSyntax(err error, lines []string) {
	for i, line := range lines {
		for _, slip := range slips {
			if slip.pattern().MatchString(line) {
				d.report(i+1, "", slip.advice)
				break
			}
		}
	}
	line, message := 1, err.Error()
	if cause := new(yaml.LoadError); errors.As(err, &cause) {
		line, message = syntaxAdvice(cause, lines)
	}
	// The parser notices a slip on its line or the next, and would only say the same less clearly.
	if len(d.problems) == 0 || line < d.problems[0].Line-1 {
		d.report(line, "", message)
	}
}

func syntaxAdvice(cause *yaml.LoadError, lines []string) (int, string) {
	line, opened := cause.Mark.Line, cmp.Or(cause.ContextMark.Line, cause.Mark.Line)
	says := func(words string) bool { return strings.Contains(cause.ContextMsg+" "+cause.Message, words) }
	switch {
	case says("quoted scalar") && !says("escape"):
		return opened, "a quote that opens here is not closed"
	case says("flow sequence"):
		return opened, "a [ that opens here is not closed, or a comma is missing"
	case says("flow mapping"):
		return opened, "a { that opens here is not closed, or a comma is missing"
	case says("simple key"):
		return opened, "no colon follows the key: write key: value"
	case says("unknown anchor"):
		return line, "a * refers to an anchor (&name) that is not defined above: define it, or put the value in quotes"
	case says("control characters"):
		for i, l := range lines {
			if strings.ContainsFunc(l, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }) {
				return i + 1, "a control character: this is not a plain text file"
			}
		}
	case says("block mapping"), says("block collection"), says("are not allowed"):
		return max(line, 1), "not valid YAML (" + cause.Message + "): check the indentation here and on the line above, and quote a value that holds a colon"
	}
	return max(line, 1), "not valid YAML (" + cause.Message + "): a value with special characters needs quotes"
}
