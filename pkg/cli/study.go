package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/modald/modald/pkg/internal/sim/study"
)

type studyCmd struct {
	Out   string `required:"" placeholder:"DIR" help:"Directory for the figures and results.md. It is made if need be."`
	Quick bool   `help:"Use shorter and fewer records: seconds, not minutes."`
	Seed  uint64 `default:"1" help:"Seed of the records and the draws."`
}

func (c *studyCmd) Run(s *session) error {
	if err := os.MkdirAll(c.Out, 0o755); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	size := study.Full()
	if c.Quick {
		size = study.Quick()
	}
	bar := s.newProgress("fitting")
	findings, err := study.Run(s.ctx, size, c.Seed, bar.update)
	bar.clear()
	if err != nil {
		return err
	}
	var results strings.Builder
	for _, f := range findings {
		fmt.Fprintln(s.stdout, f.Markdown())
		fmt.Fprintf(&results, "%s\n![%s](%s.svg)\n\n", f.Markdown(), f.Figure.Title, f.Name)
		if err := os.WriteFile(filepath.Join(c.Out, f.Name+".svg"), f.Figure.SVG(), 0o644); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(c.Out, "results.md"), []byte(results.String()), 0o644); err != nil {
		return err
	}
	fmt.Fprintf(s.stderr, "Wrote %d figures and results.md to %s\n", len(findings), c.Out)
	return nil
}
