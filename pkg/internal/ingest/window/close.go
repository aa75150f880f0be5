package window

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// minCoverage is the share of a window that its best channel must have for a fit to be worth trying.
	minCoverage = 0.8
	// maxMissedWindows is how many empty windows in a row are reported one by one: a day of ten-minute ones.
	maxMissedWindows = 144
)

// Next returns the next window that has closed, or nil.
func (a *Assembler) Next() *Window {
	p := a.planner(a.next, a.cfg.length())
	windows := a.closing(p)
	if windows == 0 {
		return nil
	}
	next := a.next + windows*a.cfg.hop()
	w := a.newWindow(a.next, a.cfg.endBefore(next))
	if windows > 1 {
		w.Skip = fmt.Sprintf("no samples arrived for %d windows in a row", windows)
	} else {
		a.fill(w, p)
	}
	return a.close(w, next)
}

// Due returns the end of the window that Next is about to return, if there is one.
func (a *Assembler) Due() (end time.Time, due bool) {
	windows := a.closing(a.planner(a.next, a.cfg.length()))
	return utc(a.cfg.endBefore(a.next + windows*a.cfg.hop())), windows > 0
}

// closing counts the windows that can close next: none, the oldest, or the many empty ones of an outage, which
// close as one once it is too late for the last of them.
func (a *Assembler) closing(p *planner) int64 {
	if a.lead == 0 || a.Rereading() {
		return 0
	}
	for i := range a.channels {
		c := &a.channels[i]
		if c.complete || a.overdue(c, p.start+p.length) {
			continue
		}
		if c.lack <= 0 {
			c.measure(p.tracks(c), p.length)
		}
		if !c.complete {
			return 0
		}
	}
	missed := a.emptyWindows()
	if missed <= maxMissedWindows {
		return 1
	}
	for i := range a.channels {
		if !a.overdue(&a.channels[i], a.cfg.endBefore(a.next+missed*a.cfg.hop())) {
			return 0
		}
	}
	return missed
}

// overdue tells whether it is too late for a channel's samples from before end.
func (a *Assembler) overdue(c *channel, end int64) bool {
	// Gateways that all have a backlog drift far apart as they send it. Unless the operator has stated a
	// lateness, one that is still at it is waited for as long as there is room.
	catchingUp := a.cfg.Lateness == 0 && a.newest <= c.progress.GainedAt+a.cfg.wait() && a.bytes < a.cfg.maxBytes()/2
	return c.progress.Newest > end+a.cfg.disorder() || a.newest > end+a.cfg.wait() && !catchingUp
}

// Unheard names the channels that have never had a sample, once the others have filled a window. Windows
// wait for them, which is a riddle to someone who has mistyped a name.
func (a *Assembler) Unheard() (names []string) {
	if a.lead+maxJitter < a.next+a.cfg.length() {
		return nil
	}
	for i := range a.channels {
		if c := &a.channels[i]; c.progress == (progress{}) && len(c.blocks) == 0 {
			names = append(names, a.cfg.Channels[i])
		}
	}
	return names
}

// Missing names the channels and readings of which no gateway has sent anything lately.
func (a *Assembler) Missing() (names []string) {
	for i := range a.channels {
		sends := func(j *jump) bool { return len(j.blocks) > 0 && slices.Contains(j.blocks[len(j.blocks)-1].channels, i) }
		c := &a.channels[i]
		end := c.progress.End
		if len(c.blocks) > 0 {
			end = max(end, c.blocks[len(c.blocks)-1].end())
		}
		if end <= max(0, a.newest-a.cfg.disorder()) && !slices.ContainsFunc(a.jumps, sends) {
			names = append(names, a.cfg.Channels[i])
		}
	}
	for i, rs := range a.environment {
		if len(rs) == 0 || rs[len(rs)-1].Time < a.newest-holdReading {
			names = append(names, a.cfg.Environment[i])
		}
	}
	return names
}

// emptyWindows counts the windows from the oldest open one on that have no samples.
func (a *Assembler) emptyWindows() int64 {
	first := a.newest
	for i := range a.channels {
		if start, found := a.channels[i].firstAfter(a.next); found {
			first = min(first, start)
		}
	}
	return (first+maxJitter-a.next-a.cfg.length())/a.cfg.hop() + 1
}

func (a *Assembler) newWindow(start, end int64) *Window {
	return &Window{Start: utc(start), End: utc(end), RateHz: a.cfg.RateHz, Channels: a.cfg.Channels, n: a.cfg.samples()}
}

// fill gives the oldest open window its samples and readings, or the reason why it is skipped.
func (a *Assembler) fill(w *Window, p *planner) {
	w.Environment, w.ClockError = map[string]float64{}, map[string]float64{}
	for i, name := range a.cfg.Environment {
		if mean, known := a.environment[i].mean(p.start, p.start+p.length); known {
			w.Environment[name] = mean
		}
	}
	best := 0.0
	for i := range a.channels {
		w.sent = append(w.sent, p.tracks(&a.channels[i]))
		tracks, coverage := w.usable(w.sent[i]), 0.0
		for _, t := range tracks {
			share := 1 - float64(t.missing)/float64(t.n)
			if coverage += share; share >= minCoverage {
				w.ClockError[t.gateway] = t.nominal/t.period - 1
			}
		}
		w.tracks, best = append(w.tracks, tracks), max(best, coverage)
	}
	a.noteRates(w.sent)
	switch percent := int(100 * best); {
	case best >= minCoverage:
		return
	case len(w.Warnings) > 0:
		w.Skip = w.Warnings[0]
	case best == 0:
		w.Skip = "no samples arrived"
	default:
		w.Skip = fmt.Sprintf("too few samples arrived: %d%% in the fullest channel, and %.0f%% are needed", percent, 100*minCoverage)
	}
	w.tracks = nil
}

// usable leaves out the tracks that would do harm.
func (w *Window) usable(tracks []*track) []*track {
	return slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool {
		if !t.scrambled && !t.wrongRate {
			// Resampling costs as much for a few fast samples as for a window full of them.
			return t.n > 2*w.n && t.n-t.missing < t.n/10
		}
		warning := fmt.Sprintf("the timestamps of gateway %s put some samples on top of others and leave gaps elsewhere: stamp each message to the millisecond", t.gateway)
		if t.wrongRate {
			warning = fmt.Sprintf("the samples of gateway %s were left out, since %s", t.gateway, t.rate().Problem)
		}
		if !slices.Contains(w.Warnings, warning) {
			w.Warnings = append(w.Warnings, warning)
		}
		return true
	})
}

// close moves on to the window that starts at next, and gives w its checkpoint.
func (a *Assembler) close(w *Window, next int64) *Window {
	spent := func(b *block) bool { return b.endsBefore(next) }
	var shared []*block
	var before, after past
	for i := range a.channels {
		c := &a.channels[i]
		if blocks := c.before(next + a.cfg.length()); i == 0 || !slices.Equal(blocks, shared) || !c.past.equal(before) {
			shared, before = slices.Clone(blocks), c.past
			after = before.with(blocks, next, a.cfg.length())
		}
		c.past, c.blocks = after, compact(c.blocks, spent)
	}
	for _, b := range a.blocks {
		if spent(b) {
			a.bytes -= b.bytes()
			a.recall(b)
		}
	}
	a.blocks = compact(a.blocks, spent)
	for i := range a.environment {
		a.environment[i].forget(next)
	}
	a.closed = w.End.UnixNano()
	a.moveTo(next)
	w.Checkpoint = a.Checkpoint()
	return w
}

// compact drops some blocks from a list, and gives back the memory of a list that was once much longer.
func compact(blocks []*block, drop func(*block) bool) []*block {
	return slices.Clone(slices.DeleteFunc(blocks, drop))
}

// moveTo makes the window at start the oldest open one.
func (a *Assembler) moveTo(start int64) {
	a.next = start
	for i := range a.channels {
		a.channels[i].complete, a.channels[i].lack = false, 0
	}
}

// planner makes the tracks of one window. Channels that came in the same messages share theirs.
type planner struct {
	start, length int64
	pauses        pauses
	plans         []plan
}

func (a *Assembler) planner(start, length int64) *planner {
	return &planner{start: start, length: length, pauses: a.pauses}
}

type plan struct {
	blocks []*block
	past   past
	tracks []*track
}

func (p *planner) tracks(c *channel) []*track {
	blocks := c.before(p.start + p.length)
	for _, made := range p.plans {
		if slices.Equal(made.blocks, blocks) && made.past.equal(c.past) {
			return made.tracks
		}
	}
	var tracks []*track
	for _, group := range byClock(blocks) {
		if t := newTrack(group, c.past, p.pauses, p.start, p.length); t.missing < t.n {
			tracks = append(tracks, t)
		}
	}
	// The order must not depend on how often samples were repeated.
	slices.SortStableFunc(tracks, func(a, b *track) int {
		return cmp.Or(cmp.Compare(a.missing*b.n, b.missing*a.n), strings.Compare(a.gateway, b.gateway))
	})
	p.plans = append(p.plans, plan{blocks, c.past, tracks})
	return tracks
}
