package archive

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	// lookInterval is the least time between two looks at the folder. A large folder gets no more than a twentieth of the time.
	lookInterval, lookShare = time.Second, 20
	// restWait is how long a window that is a little short waits for the rest, once its files are complete. Where a further
	// file would bring the rest, it also waits for as long as a file lasts, up to longestFileWait.
	restWait, longestFileWait = 25 * time.Second, time.Hour
	// channelWait is how long a window waits for the file of a channel that the last window had.
	channelWait = time.Minute
	// reopenWait is how soon a file that cannot be opened is tried again. Mending its permissions does not count as a change.
	reopenWait = 10 * time.Second
)

// Sink is where an inbox's samples go. Any error ends the inbox's use.
type Sink interface {
	// Heard says that a file has brought samples up to a time.
	Heard(until time.Time) error
	// Scan is given every stretch of samples, and Window each window after its samples. Those of one
	// round of files come in the order of time. Any may come again after a restart.
	Scan(waveform.Waveform) error
	Window(*window.Window) error
	// Record is store.UpdateInbox.
	Record(taken []store.InboxFile, gone []string) error
}

// Inbox takes the files that a logger leaves in a folder. It only ever reads them.
type Inbox struct {
	folder
	reader *reader
	sink   Sink
	log    *slog.Logger

	nextLook time.Time
	// tables holds readings by the name of their file. Like files that were of no use, they are read again after a restart.
	tables map[string]environment
	// lacking names the channels that the last window lacked.
	lacking   []string
	precedent *precedent
	round     *round
}

// NewInbox carries on after the files that have been taken.
func NewInbox(path string, cfg window.Config, format Format, taken []store.InboxFile, sink Sink, log *slog.Logger) *Inbox {
	r := newReader(cfg, format)
	in := &Inbox{
		folder: folder{path: path, files: map[string]*watched{}, members: r.members}, reader: r, sink: sink, log: log,
		tables: map[string]environment{}, precedent: newPrecedent(),
	}
	for _, file := range taken {
		in.files[file.Name] = &watched{InboxFile: file, taken: true, recorded: true}
	}
	return in
}

// Poll does one file's work at most, and tells whether there is more to do at once.
func (in *Inbox) Poll(now time.Time) (busy bool, err error) {
	if in.round != nil {
		return true, in.round.step(now)
	}
	if now.Before(in.nextLook) {
		return false, nil
	}
	began := time.Now()
	gone, trouble := in.look(now)
	in.nextLook = now.Add(max(lookInterval, lookShare*time.Since(began)))
	if trouble != nil {
		in.log.Warn("cannot read the inbox", "error", trouble)
	}
	maps.DeleteFunc(in.tables, func(name string, _ environment) bool { return in.files[name] == nil })
	if len(gone) > 0 {
		err = in.sink.Record(nil, gone)
	}
	var ready []*watched
	for _, file := range in.files {
		if !file.taken && file.path != "" && file.complete(now) {
			ready = append(ready, file)
		}
	}
	if slices.ContainsFunc(ready, func(file *watched) bool { return !now.Before(file.retry) }) {
		slices.SortFunc(ready, func(a, b *watched) int { return cmp.Compare(a.Name, b.Name) })
		in.round = in.newRound(ready)
	}
	return in.round != nil, err
}
