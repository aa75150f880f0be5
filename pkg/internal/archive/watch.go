package archive

import (
	"io/fs"
	"path/filepath"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/store"
)

// A file is complete when it has not changed for leastSettle. One that has changed after a pause must stand still for
// twice that pause as well, up to longestSettle, so that a file that a logger appends to is taken when it is closed.
const (
	leastSettle   = 3 * time.Second
	longestSettle = 15 * time.Minute
)

// watched is a file of an inbox.
type watched struct {
	store.InboxFile
	// path is where it is. Name may differ from that in what is not valid text.
	path string
	// changed is when it was first seen as it is now.
	changed time.Time
	settle  time.Duration
	// taken says that all of it has been dealt with, and recorded that the store knows of some version of it.
	taken, recorded bool
	// aside says that it was no recording when it was last read. It may be a table of readings, which never stops growing.
	aside bool
	// retry is when to take it again, since a window of it waits for more samples.
	retry time.Time
}

// folder is what is known of the files of an inbox, by name.
type folder struct {
	path  string
	files map[string]*watched
	// members is reader.members, and zips what it gave at the last look.
	members func(string, fs.FileInfo) []open.Member
	zips    map[version][]open.Member
}

// version is a file for as long as it does not change.
type version struct {
	path            string
	bytes, modified int64
}

// look brings the list up to date. It returns the names of recorded files that are gone, and the first thing that could not
// be read. Nothing counts as gone then, since a folder on a network may be away for a while.
func (f *folder) look(now time.Time) (gone []string, trouble error) {
	present := make(map[string]bool, len(f.files))
	listed := f.zips
	f.zips = map[version][]open.Member{}
	members := func(path string, info fs.FileInfo) []open.Member {
		is := version{path, info.Size(), info.ModTime().UnixNano()}
		inside, known := listed[is]
		if !known {
			inside = f.members(path, info)
		}
		// Mending a file's permissions does not count as a change.
		if known || opens(path) {
			f.zips[is] = inside
		}
		return inside
	}
	walkZips(f.path, members, func(path string, info fs.FileInfo, err error) {
		if err != nil {
			if trouble == nil {
				trouble = &fs.PathError{Op: "reading", Path: path, Err: err}
			}
			return
		}
		name, _ := filepath.Rel(f.path, path)
		name = strings.ToValidUTF8(filepath.ToSlash(name), "\uFFFD")
		present[name] = true
		f.note(path, store.InboxFile{Name: name, Bytes: info.Size(), Modified: info.ModTime().UnixNano()}, now)
	})
	for name, file := range f.files {
		if !present[name] && (trouble == nil || !file.recorded) {
			if delete(f.files, name); file.recorded {
				gone = append(gone, name)
			}
		}
	}
	return gone, trouble
}

func (f *folder) note(path string, is store.InboxFile, now time.Time) {
	file := f.files[is.Name]
	switch {
	case file == nil:
		f.files[is.Name] = &watched{InboxFile: is, path: path, changed: now, settle: leastSettle}
	case file.Bytes != is.Bytes || file.Modified != is.Modified:
		settle := leastSettle
		if pause := now.Sub(file.changed); pause < longestSettle && !file.aside {
			settle = min(max(file.settle, leastSettle+2*pause), longestSettle)
		}
		*file = watched{InboxFile: is, path: path, changed: now, settle: settle, recorded: file.recorded, aside: file.aside}
	default:
		file.path = path
	}
}

// complete tells whether the file has stood still for long enough.
func (w *watched) complete(now time.Time) bool { return now.Sub(w.changed) >= w.settle }
