package archive

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// unfinished are the endings of files that are still being copied, or that only index another.
var unfinished = []string{"~", ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".lock", ".tdms_index"}

// litter is what file managers leave in folders.
var litter = []string{"thumbs.db", "desktop.ini", "__macosx", "@eadir", "lost+found"}

func passedOver(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~") || slices.Contains(litter, name) ||
		slices.ContainsFunc(unfinished, func(ending string) bool { return strings.HasSuffix(name, ending) })
}

// walk visits the file at path, or all the files under it, in the order of their names. It follows links, and enters
// no folder from within itself. What cannot be read is visited with an error.
func walk(path string, visit func(path string, info fs.FileInfo, err error), above ...fs.FileInfo) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		visit(path, nil, withoutPath(err))
	case info.Mode().IsRegular():
		visit(path, info, nil)
	case !info.IsDir():
		visit(path, nil, errors.New("it is neither a file nor a folder"))
	case !slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }):
		entries, err := os.ReadDir(path)
		if err != nil {
			visit(path, nil, withoutPath(err))
		}
		for _, entry := range entries {
			if !passedOver(entry.Name()) {
				walk(filepath.Join(path, entry.Name()), visit, append(above, info)...)
			}
		}
	}
}

func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
