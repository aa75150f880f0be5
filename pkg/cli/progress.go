package cli

import (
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
