package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progressDelay keeps a bar from flashing up for work that is done at once.
const progressDelay = 400 * time.Millisecond

// progress is a bar on standard error. It shows only on a terminal, and only for work that takes a while.
type progress struct {
	terminal io.Writer // nil if there is none
	label    string
	start    time.Time
	bar      *progressbar.ProgressBar
}

func (s *session) newProgress(label string) *progress {
	p := &progress{label: label, start: time.Now()}
	if file, ok := s.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = file
	}
	return p
}

// update moves the bar. A bar that cannot be drawn is no reason to stop the work.
func (p *progress) update(done, total int) {
	if p.terminal == nil || total <= 0 || time.Since(p.start) < progressDelay {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(p.label),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	if p.bar.GetMax() != total {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(done)
}

// clear takes the bar off the screen.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}

// linesApart is how often long work says how far it is, where there is no terminal to show a bar.
const linesApart = 10 * time.Second

// stages shows the progress of work that may take hours: a bar for each stage, or else a line now and then.
type stages struct {
	*session
	bar  *progress
	told time.Time
}

func (s *stages) update(stage string, done, total int) {
	if s.bar == nil || s.bar.label != stage {
		s.clear()
		s.bar = s.newProgress(stage)
	}
	if s.bar.update(done, total); s.bar.terminal == nil && time.Since(s.told) >= linesApart {
		s.told = time.Now()
		fmt.Fprintf(s.stderr, "%s: %d of %d\n", stage, done, total)
	}
}

// clear takes the bar off the screen until the next update.
func (s *stages) clear() {
	if s.bar != nil && s.bar.bar != nil {
		_ = s.bar.bar.Clear()
	}
}
