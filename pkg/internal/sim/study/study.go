// Package study reruns, through package ssi, the simulated studies in section 4 of O'Connell, Champneys and
// Rogers, "A new perspective on Bayesian operational modal analysis", Mechanical Systems and Signal
// Processing 236 (2025) 112949.
package study

import (
	"context"
	"fmt"
	"strings"

	"github.com/modald/modald/pkg/internal/view/figure"
)

// Size is how much work the studies do. Record lengths are powers of two, given by their exponents.
type Size struct {
	benchmarkPower int // section 4.1
	sweeps, draws  int
	lengthPowers   []int // section 4.2
	recordPower    int   // sections 4.3 and 4.4
	// The sliding window moves slideSamples in all, slideStep at a time.
	slideSamples, slideStep int
	records                 int
}

// Full is the paper's size.
func Full() Size {
	return Size{
		benchmarkPower: 16, sweeps: 5000, draws: 4000, lengthPowers: []int{12, 13, 14, 15, 16, 17},
		recordPower: 14, slideSamples: 5000, slideStep: 1, records: 500,
	}
}

// Quick takes seconds. Its figures are rough.
func Quick() Size {
	return Size{
		benchmarkPower: 14, sweeps: 200, draws: 200, lengthPowers: []int{12, 13, 14, 15},
		recordPower: 13, slideSamples: 2500, slideStep: 125, records: 20,
	}
}

// Finding is the outcome of one study.
type Finding struct {
	// Name suits a file.
	Name   string
	Figure figure.Sheet
	table  table
}

// Run does the studies on all cores. The same size and seed give the same findings. progress is called
// after each fit, never by two goroutines at once.
func Run(ctx context.Context, size Size, seed uint64, progress func(done, total int)) ([]Finding, error) {
	l := &lab{Size: size, seed: seed, progress: progress}
	studies := []func(context.Context, *lab) (Finding, error){
		asFinding(drawPrior), asFinding(compareMethods), asFinding(varyLength), asFinding(slideWindow), asFinding(repeatRecords),
	}
	findings := make([]Finding, len(studies))
	for i, study := range studies {
		var err error
		if findings[i], err = study(ctx, l); err != nil {
			return nil, err
		}
	}
	return findings, nil
}

// asFinding joins a study's measuring to its presentation.
func asFinding[R interface{ finding() Finding }](measure func(context.Context, *lab) (R, error)) func(context.Context, *lab) (Finding, error) {
	return func(ctx context.Context, l *lab) (Finding, error) {
		result, err := measure(ctx, l)
		if err != nil {
			return Finding{}, err
		}
		return result.finding(), nil
	}
}

// table holds rows of cells, the header first.
type table [][]string

// Markdown returns the finding's title and table, aligned so that they read well in a terminal too.
func (f Finding) Markdown() string {
	widths := make([]int, len(f.table[0]))
	for _, row := range f.table {
		for i, cell := range row {
			widths[i] = max(widths[i], len([]rune(cell)))
		}
	}
	var b strings.Builder
	fmt.Fprintf(&b, "## %s\n\n", f.Figure.Title)
	for r, row := range f.table {
		for i, cell := range row {
			fmt.Fprintf(&b, "| %-*s ", widths[i], cell)
		}
		b.WriteString("|\n")
		if r == 0 {
			for _, width := range widths {
				b.WriteString("|" + strings.Repeat("-", width+2))
			}
			b.WriteString("|\n")
		}
	}
	return b.String()
}
