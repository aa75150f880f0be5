package archive

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/open"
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

// walkZips is walk, but visits in place of a file the members that it has.
func walkZips(root string, members func(path string, info fs.FileInfo) []open.Member, visit func(path string, info fs.FileInfo, err error)) {
	if zip, name := open.OnDisk(root); name != "" {
		members := open.Members(zip)
		if i := slices.IndexFunc(members, func(m open.Member) bool { return m.Name == name }); i >= 0 {
			visit(root, members[i].Info, nil)
		} else {
			visit(root, nil, errors.New("there is no such file in the archive: name one, or the whole archive"))
		}
		return
	}
	walk(root, func(path string, info fs.FileInfo, err error) {
		var inside []open.Member
		if err == nil && strings.EqualFold(filepath.Ext(path), ".zip") {
			inside = members(path, info)
		}
		if inside == nil {
			visit(path, info, err)
		}
		for _, member := range inside {
			visit(path+"/"+member.Name, member.Info, nil)
		}
	})
}

// members lists a zip archive that stands for a folder. One that holds a single file, or the file that
// --variable names, is one recording, and its own name may have the time.
func (r *reader) members(zip string, _ fs.FileInfo) []open.Member {
	members := open.Members(zip)
	if len(members) < 2 || slices.ContainsFunc(members, func(m open.Member) bool { return m.Name == r.Record.Variable || path.Base(m.Name) == r.Record.Variable }) {
		return nil
	}
	return slices.DeleteFunc(members, func(m open.Member) bool { return passedOver(path.Base(m.Name)) })
}

func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
