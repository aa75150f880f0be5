package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/text"
)

type checkConfigCmd struct {
	File string `arg:"" help:"The settings file."`
}

// Run prints what the file was understood to say, so that a value that is legal but unintended shows.
func (c *checkConfigCmd) Run(s *session) error {
	cfg, err := config.Load(c.File)
	if err != nil {
		return err
	}
	fmt.Fprintf(s.stdout, "%s is valid: %s.\n\n", c.File, text.Count(len(cfg.Structures), "structure"))
	w := tabwriter.NewWriter(s.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "structure\trate\tband\twindow\thop\tlearn\trules\tchannels")
	for i := range cfg.Structures {
		st := &cfg.Structures[i]
		band, channels := "all", text.List(st.Channels)
		if st.BandHz[1] > 0 {
			band = fmt.Sprintf("%g-%g Hz", st.BandHz[0], st.BandHz[1])
		}
		if len(st.Environment) > 0 {
			channels += "; environment: " + text.List(st.Environment)
		}
		fmt.Fprintf(w, "%s\t%g Hz\t%s\t%s\t%s\t%s\t%d\t%s\n", st.ID, st.RateHz, band, config.FormatDuration(st.Window),
			config.FormatDuration(st.Hop), config.FormatDuration(st.Baseline.Learn), len(st.MonitorConfig().Rules), channels)
	}
	return w.Flush()
}
