package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/alecthomas/kong"
)

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// A script takes one case for each command, which sets the words and the flags that may follow it. It finds the
// command by the longest start of the line that has a case, and offers file names where it has no word.
type completionScript struct{ head, entry, tail string }

var completionScripts = map[string]completionScript{
	"bash": {
		head:  "_modald() {\n  local words flags line=\"${COMP_WORDS[*]:1:COMP_CWORD-1} \" current=${COMP_WORDS[COMP_CWORD]}\n  case $line in\n",
		entry: "    '%s'*) words='%s' flags='%s' ;;\n",
		tail: "  esac\n  [[ $current == -* ]] && words=$flags\n  COMPREPLY=($(compgen -W \"$words\" -- \"$current\"))\n}\n" +
			"complete -o default -F _modald modald\n",
	},
	"zsh": {
		head:  "#compdef modald\n_modald() {\n  local next flags\n  case \"${words[2,CURRENT-1]} \" in\n",
		entry: "    '%s'*) next='%s' flags='%s' ;;\n",
		tail: "  esac\n  [[ $PREFIX == -* ]] && next=$flags\n  compadd -- ${=next} || { compset -P '--*='; _files }\n}\n" +
			"if [[ $funcstack[1] == _modald ]]; then _modald; else compdef _modald modald; fi\n",
	},
	"fish": {
		head:  "function __modald_words\n  set -l words\n  set -l flags\n  switch (string join ' ' -- (commandline -opc)[2..] '')''\n",
		entry: "    case '%s*'\n      set words %s\n      set flags %s\n",
		tail: "  end\n  string match -q -- '-*' (commandline -ct); and set words $flags\n  string join \\n -- $words\nend\n" +
			"complete -c modald -f -n 'count (__modald_words) >/dev/null' -a '(__modald_words)'\n",
	},
}

func (c *completionCmd) Run(s *session) error {
	parser, err := kong.New(&commands{})
	if err != nil {
		return err
	}
	script := completionScripts[c.Shell]
	_, err = io.WriteString(s.stdout, script.head+script.cases(parser.Model.Node, "")+script.tail)
	return err
}

// cases puts those of a command's children first, since a shell takes the first that matches.
func (script completionScript) cases(command *kong.Node, line string) string {
	var cases strings.Builder
	var words, flags []string
	for _, child := range command.Children {
		if !child.Hidden {
			words = append(words, child.Name)
			cases.WriteString(script.cases(child, line+child.Name+" "))
		}
	}
	for _, group := range command.AllFlags(true) {
		for _, flag := range group {
			flags = append(flags, "--"+flag.Name)
		}
	}
	if len(command.Positional) > 0 && command.Positional[0].Enum != "" {
		// Once one of these words is given, it is not offered again.
		words = command.Positional[0].EnumSlice()
		for _, word := range words {
			fmt.Fprintf(&cases, script.entry, line+word+" ", "", strings.Join(flags, " "))
		}
	}
	fmt.Fprintf(&cases, script.entry, line, strings.Join(words, " "), strings.Join(flags, " "))
	return cases.String()
}
