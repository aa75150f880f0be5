package report

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
	"gonum.org/v1/gonum/stat"
)

// Sections chooses what WriteText prints beyond the modes, harmonics and warnings.
type Sections struct{ Shapes, Poles bool }

// WriteText prints a result as tables.
func WriteText(w io.Writer, result *ssi.Result, extra Sections) error {
	// A line without tabs ends a table, so each has its own column widths.
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, f := range facts(result) {
		fmt.Fprintf(t, "%s\t%s\n", f.Name, f.Value)
	}
	writeModes(t, result)
	writeDraws(t, result.Modes)
	if len(result.Harmonics) > 0 {
		fmt.Fprint(t, "\nHarmonics (steady tones, as from machinery; not modes)\n")
		for _, h := range modeRows(result.Harmonics) {
			fmt.Fprintf(t, "  %s Hz\tdamping %s%%\n", h.Frequency, h.Damping)
		}
	}
	if extra.Shapes {
		writeShapes(t, result)
	}
	if extra.Poles {
		fmt.Fprint(t, "\nfrequency Hz\tdamping %\torder\toutcome\n")
		for _, p := range poleRows(result.Poles) {
			fmt.Fprintf(t, "%s\t%s\t%d\t%s\n", p.Frequency, p.Damping, p.Order, p.Fate)
		}
	}
	if len(result.Warnings) > 0 {
		fmt.Fprintln(t)
	}
	for _, warning := range result.Warnings {
		fmt.Fprintf(t, "Warning: %s\n", printable(warning))
	}
	return t.Flush()
}

func writeModes(t io.Writer, result *ssi.Result) {
	if len(result.Modes) == 0 {
		fmt.Fprint(t, "\nNo mode was found.\n")
		for _, c := range countReasons(result.Poles) {
			fmt.Fprintf(t, "  %s rejected:\t%s\n", text.Count(c.Poles, "pole"), c.Reason)
		}
		return
	}
	fmt.Fprint(t, "\nmode\tfrequency Hz\tsd\t95% interval\tdamping %\tsd\t95% interval\tmodel sd Hz\tmodel sd %\torders\n")
	for _, m := range modeRows(result.Modes) {
		fmt.Fprintf(t, "%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", m.Number, m.Frequency, m.FrequencySD, m.FrequencyInterval,
			m.Damping, m.DampingSD, m.DampingInterval, m.ModelFrequencySD, m.ModelDampingSD, m.Stability)
	}
	fmt.Fprint(t, "\nsd and intervals are calibrated; \"model sd\" is the uncalibrated posterior's.\n")
	for _, m := range modeRows(result.Modes) {
		if m.Remark != "" {
			fmt.Fprintf(t, "Mode %d %s.\n", m.Number, m.Remark)
		}
	}
}

func writeDraws(t io.Writer, modes []ssi.Mode) {
	if len(modes) == 0 || len(modes[0].Draws) < 2 {
		return
	}
	fmt.Fprint(t, "\nmode\tdraws\tfrequency Hz\tdamping %\n")
	for i, m := range modes {
		fmt.Fprintf(t, "%d\t%d\t%s\t%s\n", i+1, len(m.Draws), figure.PlusMinus(stat.MeanStdDev(frequencyPosterior(m).draws, nil)),
			figure.PlusMinus(stat.MeanStdDev(dampingPosterior(m).draws, nil)))
	}
}

func writeShapes(t io.Writer, result *ssi.Result) {
	if len(result.Modes) == 0 {
		return
	}
	fmt.Fprint(t, "\nshape (real part)")
	for i := range result.Modes {
		fmt.Fprintf(t, "\tmode %d", i+1)
	}
	for k, channel := range result.Channels {
		fmt.Fprint(t, "\n", printable(channel))
		for _, m := range result.Modes {
			fmt.Fprintf(t, "\t% .3g ± %.1g", m.ShapeRe[k], m.ShapeSD[k])
		}
	}
	fmt.Fprintln(t)
}

// printable keeps a file's own text from moving the cursor or breaking a table.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}
