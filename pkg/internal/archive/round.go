package archive

import (
	"maps"
	"os"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/store"
)

// round takes the files that were complete at one look, in the order of their times.
type round struct {
	*Inbox
	cutter
	// unseen are the files whose times are not known yet, and queue the others, by Start.
	unseen, queue []*watched
	// members are all files that have been in the queue, and sources those of the recordings that the cutter holds.
	members map[*watched]bool
	sources map[*recording]*watched
	// finished are the recordings that the cutter has let go of in this step.
	finished []*recording
	now      time.Time
	// retry is zero until a window has to wait. Those after it wait too.
	retry time.Time
}

func (in *Inbox) newRound(files []*watched) *round {
	r := &round{Inbox: in, unseen: files, members: map[*watched]bool{}, sources: map[*recording]*watched{}}
	r.cutter = cutter{planner: newPlanner(in.reader.cfg, r.release), cfg: in.reader.cfg, scan: in.sink.Scan, take: r.takeWindow}
	for _, file := range files {
		file.retry = time.Time{}
	}
	return r
}

func (r *round) step(now time.Time) error {
	r.now = now
	var horizon time.Time
	switch {
	case len(r.unseen) > 0:
		file := r.unseen[0]
		r.unseen = r.unseen[1:]
		if f := r.reader.look(file.path); f.aside() {
			r.note(file, f.content)
		} else {
			file.Start = f.start
			r.enqueue(file)
		}
		return nil
	case len(r.queue) == 0:
		r.Inbox.round = nil
	default:
		file := r.queue[0]
		r.queue, horizon = r.queue[1:], file.Start.Add(-doubt)
		if err := r.takeFile(file); err != nil {
			return err
		}
		if len(r.queue) > 0 {
			horizon = r.queue[0].Start.Add(-doubt)
		}
	}
	if err := r.advance(horizon); err != nil {
		return err
	}
	return r.record()
}

func (r *round) enqueue(file *watched) {
	i, _ := slices.BinarySearchFunc(r.queue, file.Start.Add(1), func(w *watched, t time.Time) int { return w.Start.Compare(t) })
	r.queue, r.members[file] = slices.Insert(r.queue, i, file), true
}

// note logs a file's faults. It keeps a table of readings, and returns a recording if that can be used.
func (r *round) note(file *watched, c content) *recording {
	c = r.precedent.check(c)
	for _, warning := range c.warnings {
		r.log.Warn("read a file of the inbox with a warning", "file", file.path, "detail", warning)
	}
	switch file.aside = c.aside(); {
	case c.err != nil && !opens(file.path):
		r.log.Warn("cannot open a file of the inbox, and will try again", "file", file.path, "error", c.err)
		file.retry = r.now.Add(reopenWait)
		return nil
	case c.err != nil:
		r.log.Warn("passed over a file of the inbox; it is read again if it changes", "file", file.path, "error", c.err)
	case c.table != nil:
		r.tables[file.Name] = c.table
	default:
		return c.rec
	}
	file.taken, file.Start, file.End = true, time.Time{}, time.Time{}
	return nil
}

func opens(path string) bool {
	path, _ = open.OnDisk(path)
	file, err := os.Open(path)
	return err == nil && file.Close() == nil
}

// takeFile hands a file to the cutter, amid those that were taken earlier and may share a window or a run with it.
func (r *round) takeFile(file *watched) error {
	if file.taken {
		r.add(&recording{path: file.path, span: span{file.Start, file.End}, planned: true})
		return nil
	}
	rec := r.note(file, r.reader.read(file.path))
	if rec == nil {
		return nil
	}
	file.Start, file.End = rec.start, rec.end
	near := span{rec.start.Add(-shortRun * r.length), rec.end.Add(shortRun * r.length)}
	for _, other := range r.files {
		if other.taken && !r.members[other] && near.overlaps(span{other.Start, other.End}) {
			r.enqueue(other)
		}
	}
	for ; len(r.queue) > 0 && r.queue[0].taken && !r.queue[0].Start.After(rec.start); r.queue = r.queue[1:] {
		if err := r.takeFile(r.queue[0]); err != nil {
			return err
		}
	}
	r.sources[rec] = file
	r.add(rec)
	return r.sink.Heard(rec.end)
}

func (r *round) takeWindow(s slot) error {
	s.recordings = slices.DeleteFunc(s.recordings, func(rec *recording) bool { return !r.load(rec) })
	if until := r.waitUntil(s); r.retry.IsZero() && until.After(r.now) {
		r.retry = until
	}
	if !r.retry.IsZero() {
		for _, rec := range s.recordings {
			if file := r.sources[rec]; file != nil {
				file.retry = r.retry
			}
		}
		return nil
	}
	r.lacking = s.lacking(r.cfg)
	var tables environment
	for _, name := range slices.Sorted(maps.Keys(r.tables)) {
		tables = append(tables, r.tables[name]...)
	}
	closed, err := s.close(r.cfg, tables)
	if err != nil {
		return err
	}
	return r.sink.Window(closed)
}

// load reads the samples of a file that was taken earlier, and tells whether it still has them.
func (r *round) load(rec *recording) bool {
	if rec.record == nil {
		if again := r.reader.read(rec.path).rec; again != nil && again.start.Sub(rec.start).Abs() < time.Millisecond {
			rec.record, rec.slow, rec.span = again.record, again.slow, again.span
		}
	}
	return rec.record != nil
}

// waitUntil returns how long more samples of the window may yet come, or the zero time.
func (r *round) waitUntil(s slot) (until time.Time) {
	newlyLacking := slices.ContainsFunc(s.lacking(r.cfg), func(name string) bool { return !slices.Contains(r.lacking, name) })
	last := len(r.queue) == 0 && !r.run.end.After(s.end)
	for _, rec := range s.recordings {
		file := r.sources[rec]
		if file == nil {
			continue
		}
		complete := file.changed.Add(file.settle)
		if newlyLacking {
			until = later(until, complete.Add(channelWait))
		}
		if !s.short || !last {
			continue
		}
		if until = later(until, complete.Add(restWait)); s.filled == s.span || len(s.recordings) > 1 {
			until = later(until, complete.Add(restWait+min(rec.length(), longestFileWait)))
		}
	}
	return until
}

func (r *round) release(rec *recording) {
	r.finished = append(r.finished, rec)
}

// record notes the files that are done with, once all that the cutter had of them is stored.
func (r *round) record() error {
	var taken []store.InboxFile
	for _, rec := range r.finished {
		file := r.sources[rec]
		if delete(r.sources, rec); file != nil && file.retry.IsZero() {
			file.taken, file.recorded = true, true
			taken = append(taken, file.InboxFile)
			r.log.Debug("took a file of the inbox", "file", file.path, "start", file.Start)
		}
	}
	if r.finished = nil; len(taken) == 0 {
		return nil
	}
	return r.sink.Record(taken, nil)
}
