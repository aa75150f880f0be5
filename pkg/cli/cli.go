// Package cli is the modald command line. Each command has a file of its own.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"reflect"
	"strings"
	"syscall"
	"unicode"

	"github.com/alecthomas/kong"
)

// Exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
)

// session is what a command may touch: results go to stdout, logs and progress to stderr, and ctx ends
// on SIGINT or SIGTERM.
type session struct {
	ctx    context.Context
	stdout io.Writer
	stderr io.Writer
}

// Main runs the command that args name, without the program's own name, and returns the exit code.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	// After the first signal a second one ends the process at once.
	context.AfterFunc(ctx, stop)

	helped := false
	parser := kong.Must(grammar(args).Interface(),
		kong.Name("modald"),
		kong.Description("Watches bridges: modes with true error bars from accelerometer streams, and alerts when they drift."),
		kong.Writers(stdout, stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Exit(func(int) { helped = true }),
	)
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if helped {
		return 0
	}
	if err != nil {
		fmt.Fprintf(stderr, "modald: %v\nSee \"modald --help\".\n", err)
		return exitUsage
	}
	if err := command.Run(&session{ctx: ctx, stdout: stdout, stderr: stderr}); err != nil {
		fmt.Fprintf(stderr, "modald: %v\n", err)
		return exitFailure
	}
	return 0
}

// grammar returns a pointer to the commands that kong is to know. Describing them all takes longer than some take
// to run, so if args start with a command's name, that is the only one.
func grammar(args []string) reflect.Value {
	all := reflect.TypeFor[commands]()
	for field := range all.Fields() {
		if len(args) > 0 && args[0] == commandName(field) {
			return reflect.New(reflect.StructOf([]reflect.StructField{{Name: field.Name, Type: field.Type, Tag: field.Tag}}))
		}
	}
	return reflect.New(all)
}

// commandName spells a field such as CheckConfig as kong does: check-config.
func commandName(field reflect.StructField) string {
	var name strings.Builder
	for i, r := range field.Name {
		if i > 0 && unicode.IsUpper(r) {
			name.WriteByte('-')
		}
		name.WriteRune(unicode.ToLower(r))
	}
	return name.String()
}
