package open

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// IsZip tells a zip archive by its first bytes. Of the files that Unpack returns, only a workbook is one.
func IsZip(head []byte) bool { return has(head, 0, "PK\x03\x04") || has(head, 0, "PK\x05\x06") }

// Unzip returns the members of a zip archive as they are.
func Unzip(f *File) ([]*File, error) {
	if f.direct == nil {
		data, err := f.Bytes()
		if err != nil {
			return nil, err
		}
		*f = *f.inMemory(f.Name, data)
	}
	archive, err := zip.NewReader(f.direct, f.direct.Size())
	if err != nil {
		return nil, damaged(err)
	}
	var files []*File
	left := uint64(f.budget.limit)
	for _, member := range archive.File {
		if member.FileInfo().IsDir() || isClutter(member.Name) {
			continue
		}
		// The zip reader holds each member to the size that it states.
		if member.UncompressedSize64 > left {
			return nil, errSwells
		}
		left -= member.UncompressedSize64
		file := &File{Name: member.Name, Size: int64(member.UncompressedSize64), budget: f.budget, start: func() (io.Reader, error) { return openZipped(member) }}
		if err := file.readHead(); err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

func openZipped(member *zip.File) (io.Reader, error) {
	const encrypted = 0x1
	if member.Flags&encrypted != 0 {
		return nil, errors.New("the zip archive is protected by a password: unpack it first")
	}
	r, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("the zip archive uses compression method %d, which modald does not read: unpack it first", member.Method)
	}
	if err != nil {
		return nil, damaged(err)
	}
	return unpacking{r}, nil
}

func isWorkbook(members []*File) bool {
	return slices.ContainsFunc(members, func(f *File) bool {
		return strings.HasPrefix(f.Name, "xl/workbook.") || f.Name == "META-INF/manifest.xml"
	})
}

// untar lists a tar archive in one pass. Reading a member is another pass, up to that member.
func untar(f *File) ([]*File, error) {
	r, err := f.start()
	if err != nil {
		return nil, err
	}
	var files []*File
	archive := tar.NewReader(r)
	for place := 0; ; place++ {
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			return files, nil
		case err != nil:
			return nil, damaged(err)
		case header.Size > f.budget.limit:
			return nil, errSwells
		case header.Typeflag != tar.TypeReg || isClutter(header.Name):
			continue
		}
		file := &File{Name: header.Name, Size: header.Size, budget: f.budget, start: func() (io.Reader, error) { return openTarred(f, place) }}
		if file.Head, err = headOf(unpacking{archive}); err != nil {
			return nil, err
		}
		if opener(file.Head) != nil {
			// Looking into each of many packed members would take a pass each.
			data, err := f.budget.hold(io.MultiReader(bytes.NewReader(file.Head), unpacking{archive}), header.Size)
			if err != nil {
				return nil, err
			}
			file = f.inMemory(header.Name, data)
		}
		files = append(files, file)
	}
}

func openTarred(f *File, place int) (io.Reader, error) {
	r, err := f.start()
	if err != nil {
		return nil, err
	}
	archive := tar.NewReader(r)
	for range place + 1 {
		if _, err := archive.Next(); err != nil {
			return nil, damaged(err)
		}
	}
	return unpacking{archive}, nil
}

// maxFolder is more files than hold one table.
const maxFolder = 100

// WithAll is With for the unpacked files at path, which may also be a folder.
func WithAll(path string, use func([]*File) error) error {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return With(path, func(f *File) error {
			files, err := f.Unpack()
			if err != nil {
				return err
			}
			return use(files)
		})
	}
	if err := withFolder(path, use); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func withFolder(folder string, use func([]*File) error) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	if len(entries) > maxFolder {
		return fmt.Errorf("the folder holds %d files: name the table itself", len(entries))
	}
	var files []*File
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || isClutter(entry.Name()) {
			continue
		}
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		f, err := fromOS(file)
		var inner []*File
		if err == nil {
			f.Name = entry.Name()
			inner, err = f.unpack(0)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", entry.Name(), err)
		}
		files = append(files, inner...)
	}
	if len(files) == 0 {
		return errors.New("the folder holds no data file")
	}
	return use(files)
}

// isClutter tells the files that operating systems and publishers put into an archive beside the data.
func isClutter(name string) bool {
	base := strings.ToLower(path.Base(name))
	stem, _, _ := strings.Cut(base, ".")
	return strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(base, "._") || strings.HasSuffix(base, ".tdms_index") ||
		slices.Contains([]string{".ds_store", "thumbs.db", "desktop.ini"}, base) ||
		slices.Contains([]string{"readme", "license", "licence"}, stem)
}
