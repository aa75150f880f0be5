package archive

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"runtime"
	"slices"
	"time"
)

// readers is how many files are read at once, if the largest has so many bytes.
func readers(largest int64) int {
	return int(min(max(readAheadBytes/max(largest, 1), 1), int64(runtime.GOMAXPROCS(0))))
}

// survey returns the recordings in the order of their starts, and the size of the largest. It keeps the tables of readings.
func (im *Import) survey(ctx context.Context, r *reader, paths []string, byName bool) (files []found, largest int64) {
	var all []string
	for _, path := range paths {
		walk(path, func(path string, info fs.FileInfo, err error) {
			if err != nil {
				im.tally.passOver(path, err)
			} else {
				all, largest = append(all, path), max(largest, info.Size())
			}
		})
	}
	slices.Sort(all)
	all = slices.Compact(all)
	look := r.look
	if byName && r.namesAgree(all) {
		look = r.lookByName
	}
	workers, done := readers(largest), 0
	for f := range inParallel(slices.Values(all), workers, fitsAhead*workers, look) {
		done++
		switch im.tally.report("Finding the files' times", done, len(all)); {
		case ctx.Err() != nil:
			return nil, 0
		case im.setAside(f.path, f.table, f.err):
		default:
			files = append(files, f)
		}
	}
	slices.SortStableFunc(files, func(a, b found) int { return a.start.Compare(b.start) })
	return files, largest
}

// namesAgree tells whether the first, the middle and the last of the files that have times in their names start at those times.
func (r *reader) namesAgree(paths []string) bool {
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool { _, err := r.Name.of(path); return err != nil })
	return len(paths) > 0 && !slices.ContainsFunc([]string{paths[0], paths[len(paths)/2], paths[len(paths)-1]}, func(path string) bool {
		named, _ := r.Name.of(path)
		return r.look(path).start.Sub(named).Abs() > doubt
	})
}

// lookByName is look, without opening a file whose name has a time.
func (r *reader) lookByName(path string) found {
	if start, err := r.Name.of(path); err == nil && checkStart(start) == nil {
		return found{path: path, start: start, guessed: true}
	}
	return r.look(path)
}

// errMisnamed means that a file was put in the wrong place by its name.
var errMisnamed = errors.New("a file does not start when its name says")

// setAside deals with a file that is no recording, and tells whether it is such a one.
func (im *Import) setAside(path string, table environment, err error) bool {
	switch {
	case err != nil:
		im.tally.passOver(path, err)
	case table != nil:
		im.Readings = append(im.Readings, table...)
		im.tally.count(func(s *Summary) { s.Tables++ })
	}
	return err != nil || table != nil
}

// read yields each file that is a recording, with the time before which no later one starts. It yields nil
// for a file that proves to be in the wrong place.
func (im *Import) read(r *reader, files []found, ahead int) iter.Seq2[*recording, time.Time] {
	type result struct {
		rec   *recording
		table environment
		err   error
	}
	return func(yield func(*recording, time.Time) bool) {
		var previous *recording
		done := 0
		for read := range inParallel(slices.Values(files), ahead, ahead, func(f found) (read result) {
			read.rec, read.table, read.err = r.read(f.path)
			return read
		}) {
			expected, path := files[done], files[done].path
			if done++; read.rec != nil && expected.guessed && read.rec.start.Sub(expected.start).Abs() > doubt {
				yield(nil, time.Time{})
				return
			}
			if read.rec != nil && previous != nil && read.rec.contradicts(previous) {
				read.err = fmt.Errorf("it has the same start as %s, and other samples: if their names tell the times apart, give --name-time", previous.path)
			}
			if im.tally.report("Importing", done, len(files)); im.setAside(path, read.table, read.err) {
				continue
			}
			im.tally.noteRead(read.rec)
			previous = read.rec
			horizon := read.rec.start
			if done < len(files) {
				horizon = files[done].start.Add(-doubt)
			}
			if !yield(read.rec, horizon) {
				return
			}
		}
	}
}
