package open

import (
	"archive/zip"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/modald/modald/pkg/internal/text"
)

// Member is a file in a zip archive. With opens it by the archive's path, a slash and Name.
type Member struct {
	Name string
	Info fs.FileInfo
}

// Members lists the data files of the zip archive at path without unpacking any. It returns none for any other file.
func Members(path string) (members []Member) {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return nil
	}
	defer archive.Close()
	for _, file := range archive.File {
		if info := file.FileInfo(); !info.IsDir() && !isClutter(file.Name) {
			members = append(members, Member{file.Name, info})
		}
	}
	return members
}

// OnDisk splits a path that leads into a file, as 2026.zip/june/1.csv does, into that file's path and the rest.
// Any other path is returned whole.
func OnDisk(path string) (file, member string) {
	for end := len(path); end > 0; end-- {
		if end < len(path) && !os.IsPathSeparator(path[end]) {
			continue
		}
		if info, err := os.Stat(path[:end]); err == nil {
			if end < len(path)-1 && info.Mode().IsRegular() {
				return path[:end], path[end+1:]
			}
			break
		}
	}
	return path, ""
}

// fromZip unpacks one member. The limits on a file hold for that member, so the archive may be of any size.
func fromZip(file *os.File, name string) (*File, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s is neither a folder nor a whole zip archive", info.Name())
	}
	i := slices.IndexFunc(archive.File, func(member *zip.File) bool { return member.Name == name })
	if i < 0 {
		return nil, fmt.Errorf("the archive has no file %s", text.Quote(name))
	}
	member := archive.File[i]
	if member.UncompressedSize64 > uint64(maxBytes) {
		return nil, errTooLarge
	}
	packed := &File{
		Size: int64(member.UncompressedSize64), budget: NewBudget(int64(min(member.CompressedSize64, uint64(info.Size())))),
		start: func() (io.Reader, error) { return openZipped(member) },
	}
	data, err := packed.Bytes()
	return packed.inMemory("", data), err
}
