package monitor

import (
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// Outcome is what one window or event led to.
type Outcome struct {
	// Earlier names modes of recent windows that had no name when they were seen.
	Earlier []Naming
	// Alerts lists those that resolved (End is set), then those that fired. A shock that was found late fires and then resolves.
	Alerts []alert.Alert
	// Acknowledged lists firing alerts whose acknowledgement is new. Nobody is notified of them.
	Acknowledged []alert.Alert
	// Renamed lists the modes whose stored history and alerts now go by another name. They take effect
	// together, so that two modes can swap names, and before all else in the Outcome.
	Renamed  []Renaming
	Verdicts []Verdict
}

// Renaming is a mode's change of name. After a merge To is a name that is already in use.
type Renaming struct{ From, To string }

// Verdict says in a sentence what the modes did after the shock that began at Shock.
type Verdict struct {
	Shock time.Time
	Text  string
}

// Naming gives a name to Modes[Index] of the window that began at WindowStart.
type Naming struct {
	WindowStart time.Time
	Index       int
	Name        string
}
