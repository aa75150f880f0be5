package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

// fact is one thing about the record or the fit.
type fact struct{ Name, Value string }

func facts(result *ssi.Result) []fact {
	fit := result.Fit
	model := fmt.Sprintf("%d lags at %.6g Hz", fit.Lags, fit.RateHz)
	switch n := len(fit.Orders); {
	case n == 1:
		model += fmt.Sprintf(", order %d", fit.Orders[0])
	case n > 1:
		model += fmt.Sprintf(", orders %d to %d", fit.Orders[0], fit.Orders[n-1])
	}
	return []fact{
		{"Record", fmt.Sprintf("%s, %d samples at %.6g Hz (%.5g s)", text.Count(len(result.Channels), "channel"),
			result.Samples, result.RateHz, float64(result.Samples)/result.RateHz)},
		{"Band", fmt.Sprintf("%.4g to %.4g Hz", fit.BandHz[0], fit.BandHz[1])},
		{"Method", methodName(fit)},
		{"Model", model},
	}
}

func methodName(fit ssi.Fit) string {
	switch fit.Method {
	case ssi.Gibbs:
		return "Gibbs sampling, " + text.Count(fit.Iterations, "sweep")
	case ssi.Classical:
		return "classical SSI-Cov"
	default:
		return "variational Bayes, " + text.Count(fit.Iterations, "iteration")
	}
}

// modeRow is a mode in words and rounded figures. Damping is in percent.
type modeRow struct {
	Number                                    int
	Frequency, FrequencySD, FrequencyInterval string
	Damping, DampingSD, DampingInterval       string
	ModelFrequencySD, ModelDampingSD          string
	Stability                                 string
	// Remark completes a sentence that begins with the mode, or is empty.
	Remark string
}

func modeRows(modes []ssi.Mode) []modeRow {
	rows := make([]modeRow, len(modes))
	for i, m := range modes {
		hzSD, percentSD := m.FrequencySDHz, 100*m.DampingSD
		rows[i] = modeRow{
			Number:            i + 1,
			Frequency:         figure.Rounded(m.FrequencyHz, hzSD),
			FrequencySD:       sdText(hzSD),
			FrequencyInterval: figure.Interval(m.FrequencyIntervalHz[0], m.FrequencyIntervalHz[1], hzSD),
			Damping:           figure.Rounded(100*m.Damping, percentSD),
			DampingSD:         sdText(percentSD),
			DampingInterval:   figure.Interval(100*m.DampingInterval[0], 100*m.DampingInterval[1], percentSD),
			ModelFrequencySD:  sdText(m.ModelFrequencySDHz),
			ModelDampingSD:    sdText(100 * m.ModelDampingSD),
			Stability:         fmt.Sprintf("%.0f%%", 100*m.Stability),
			Remark:            remark(m),
		}
	}
	return rows
}

func remark(m ssi.Mode) string {
	var remarks []string
	if r := m.Refit; r != nil {
		remarks = append(remarks, fmt.Sprintf("comes from a further fit, up to %.4g Hz with %d lags at %.4g Hz", r.BandHz[1], r.Lags, r.RateHz))
	}
	if m.Unsupported {
		remarks = append(remarks, "raises no peak in the spectrum")
	}
	return strings.Join(remarks, ", and ")
}

// sdText writes an sd to two digits, or a dash for one that was not computed.
func sdText(sd float64) string {
	if sd == 0 {
		return "-"
	}
	return figure.Rounded(sd, sd)
}

// poleRow is a pole and what became of it. Damping is in percent.
type poleRow struct {
	Order              int
	Frequency, Damping string
	Fate               string
	Rejected           bool
}

// poleRows sorts by frequency, so that the poles of a mode that was looked for stand together.
func poleRows(poles []ssi.Pole) []poleRow {
	byFrequency := func(a, b ssi.Pole) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) }
	var rows []poleRow
	for _, p := range slices.SortedStableFunc(slices.Values(poles), byFrequency) {
		row := poleRow{
			Order:     p.Order,
			Frequency: figure.PlusMinus(p.FrequencyHz, p.FrequencySDHz),
			Damping:   figure.PlusMinus(100*p.Damping, 100*p.DampingSD),
			Fate:      p.Rejected,
			Rejected:  p.Mode == 0,
		}
		if !row.Rejected {
			row.Fate = "mode " + strconv.Itoa(p.Mode)
		}
		rows = append(rows, row)
	}
	return rows
}

type reasonCount struct {
	Reason string
	Poles  int
}

// countReasons returns the reasons for rejection, commonest first.
func countReasons(poles []ssi.Pole) []reasonCount {
	var counts []reasonCount
	for _, p := range poles {
		if p.Mode != 0 {
			continue
		}
		i := slices.IndexFunc(counts, func(c reasonCount) bool { return c.Reason == p.Rejected })
		if i < 0 {
			i, counts = len(counts), append(counts, reasonCount{Reason: p.Rejected})
		}
		counts[i].Poles++
	}
	slices.SortStableFunc(counts, func(a, b reasonCount) int { return b.Poles - a.Poles })
	return counts
}
