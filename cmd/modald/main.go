// Modald watches bridges: it identifies their modes from accelerometer streams and alerts when they drift.
package main

import (
	"context"
	"os"

	_ "github.com/modald/modald/cmd/modald/internal/firstheap" // Shortens the start.
	"github.com/modald/modald/pkg/cli"
)

func main() {
	os.Exit(cli.Main(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}
