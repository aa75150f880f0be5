// Package cli is the modald command line. Each command has a file of its own.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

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
	parser := kong.Must(&commands{},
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
