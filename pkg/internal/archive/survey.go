package archive

import (
	"context"
	"errors"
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
		walkZips(path, r.members, func(path string, info fs.FileInfo, err error) {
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
		case f.aside():
			im.note(f.path, f.content)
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
		return r.look(path).start.Sub(named.start(0)).Abs() > doubt
	})
}

// lookByName is look, without opening a file whose name has a time.
func (r *reader) lookByName(path string) found {
	if named, err := r.Name.of(path); err == nil && checkStart(named.Time) == nil {
		return found{path: path, start: named.start(0), guessed: true}
	}
	return r.look(path)
}

// errMisnamed means that a file was put in the wrong place by its name.
var errMisnamed = errors.New("a file does not start when its name says")

// note counts a file and tells of its faults. It keeps a table of readings, and returns a recording if that can be used.
func (im *Import) note(path string, c content) *recording {
	if c = im.precedent.check(c); c.err != nil {
		im.tally.passOver(path, c.err)
		return nil
	}
	im.Readings = append(im.Readings, c.table...)
	im.tally.noteRead(path, c)
	return c.rec
}

// read yields each file that is a recording, with the time before which no later one starts. It yields nil
// for a file that proves to be in the wrong place.
func (im *Import) read(r *reader, files []found, ahead int) iter.Seq2[*recording, time.Time] {
	return func(yield func(*recording, time.Time) bool) {
		done := 0
		for read := range inParallel(slices.Values(files), ahead, ahead, func(f found) content { return r.read(f.path) }) {
			expected := files[done]
			if done++; read.rec != nil && expected.guessed && read.rec.start.Sub(expected.start).Abs() > doubt {
				yield(nil, time.Time{})
				return
			}
			if im.tally.report("Importing", done, len(files)); im.note(expected.path, read) == nil {
				continue
			}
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
