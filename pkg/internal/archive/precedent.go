package archive

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/modald/modald/pkg/internal/text"
)

// precedent holds each recording against those before it, for the mistakes that no file shows by itself.
type precedent struct {
	// last has the latest recording of each set of channels.
	last  map[string]outline
	units map[string]string
	// warned has the kinds of warning that have been given.
	warned map[string]bool
}

// outline is as much of a recording as the next is compared with: the samples are those of its first channel.
type outline struct {
	path string
	span
	rateHz  float64
	samples []float64
}

func newPrecedent() *precedent {
	return &precedent{last: map[string]outline{}, units: map[string]string{}, warned: map[string]bool{}}
}

// check refuses a recording that contradicts the last, and leaves a file only the warnings that no earlier one has given.
func (p *precedent) check(c content) content {
	if r := c.rec; r != nil {
		channels := strings.Join(r.record.Channels, "\n")
		last, next := p.last[channels], outline{r.path, r.span, r.record.RateHz, r.record.Samples[0]}
		p.last[channels] = next
		if err := next.follows(last, r.named); err != nil {
			return content{err: err}
		}
		c.warnings = append(c.warnings, p.changedUnit(r)...)
	}
	c.warnings = slices.DeleteFunc(c.warnings, func(warning string) bool {
		kind := kindOf(warning)
		if p.warned[kind] || len(p.warned) >= maxKinds {
			return true
		}
		p.warned[kind] = true
		return false
	})
	return c
}

// changedUnit warns of the first channel whose unit is not what it was.
func (p *precedent) changedUnit(r *recording) (warning []string) {
	plain := func(unit string) string { return text.Fold(norm.NFKC.String(unit)) }
	for i, unit := range r.record.Units {
		if unit == "" {
			continue
		}
		channel := r.record.Channels[i]
		if was := p.units[channel]; was != "" && plain(was) != plain(unit) && warning == nil {
			warning = []string{fmt.Sprintf("%s is in %s, and was in %s in earlier files: samples are not converted, so levels jump here and may pass for a shock", channel, unit, was)}
		}
		p.units[channel] = unit
	}
	return warning
}

// follows refuses other samples for a time that last has too. They mean that a rate is wrong, or that what was
// taken for a time is not all of one. named says that o's start is from its name.
func (o outline) follows(last outline, named bool) error {
	// Files that truly overlap share their samples, and so many of them tell where.
	const probe = 32
	switch after := o.start.Sub(last.start); {
	case o.path == last.path || last.path == "" || after < 0:
	case after == 0 && !agree(last.samples, o.samples):
		return fmt.Errorf("it has the same start as %s, and other samples: if their names tell the times apart, give --name-time", last.path)
	case after > 0 && named && math.Abs(o.rateHz/last.rateHz-1) < sameRate && o.within(last.span).length() > o.leeway(last):
		first := o.samples[:min(probe, len(o.samples))]
		for i := 0; i+len(first) <= len(last.samples); i++ {
			if agree(last.samples[i:], first) {
				return nil
			}
		}
		return fmt.Errorf("by its name it starts %s into %s, yet it has other samples: either the names hold no such times, or the rate is not %.6g Hz but at least %.4g Hz. "+
			"In both cases, \"modald forget\" removes what was stored wrongly", after, last.path, o.rateHz, float64(len(last.samples))/after.Seconds())
	}
	return nil
}

// leeway is how far two files may seem to overlap because their names are rounded and the sample clock is a little fast.
func (o outline) leeway(last outline) time.Duration {
	rounding := maxSlack
	if o.start.Second() == 0 && last.start.Second() == 0 {
		rounding = time.Minute - maxSlack
	}
	return max(rounding, maxSlack+time.Duration(clockError*float64(last.length())))
}

// agree tells whether most samples are the same, as far as both go. A copy in another format may have fewer digits.
func agree(a, b []float64) bool {
	n, same := min(len(a), len(b)), 0
	for i := range n {
		if x, y := a[i]-a[0], b[i]-b[0]; !(math.Abs(x-y) > 0.01*max(math.Abs(x), math.Abs(y))) {
			same++
		}
	}
	return 2*same >= n
}
