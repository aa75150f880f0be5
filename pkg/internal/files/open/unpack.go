package open

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/klauspost/compress/gzip"

	"github.com/modald/modald/pkg/internal/text"
)

// maxNesting allows a gzipped file in a gzipped tar, and ends an archive that contains itself.
const maxNesting = 4

// Unpack returns the files in f: itself if it is plain or a workbook, and otherwise what it holds, at least one.
func (f *File) Unpack() ([]*File, error) {
	files, err := f.unpack(0)
	if err == nil && len(files) == 0 {
		err = errors.New("the archive holds no data file")
	}
	return files, err
}

func (f *File) unpack(depth int) ([]*File, error) {
	open := opener(f.Head)
	if open == nil {
		return []*File{f}, nil
	}
	if depth == maxNesting {
		return nil, fmt.Errorf("archives are nested more than %d deep: unpack the file first", maxNesting)
	}
	members, err := open(f)
	if err != nil {
		return nil, err
	}
	if isWorkbook(members) {
		return []*File{f}, nil
	}
	var files []*File
	for _, member := range members {
		inner, err := member.unpack(depth + 1)
		if err != nil {
			return nil, err
		}
		files = append(files, inner...)
	}
	return files, nil
}

// Pick returns the only file, or the one that has the wanted name.
func Pick(files []*File, want string) (*File, error) {
	if len(files) == 1 {
		return files[0], nil
	}
	names := make([]string, len(files))
	for i, f := range files {
		if names[i] = f.Name; want != "" && (f.Name == want || path.Base(f.Name) == want) {
			return f, nil
		}
	}
	return nil, fmt.Errorf("the archive holds %d files: unpack it, or choose one with --variable, from %s", len(files), text.List(names))
}

// opener returns the function that takes one layer off a file that begins so, or nil if it is plain.
func opener(head []byte) func(*File) ([]*File, error) {
	switch {
	case has(head, 0, "\x1f\x8b"):
		return gunzip
	case has(head, 0, "BZh") && has(head, 4, "1AY&SY"):
		return bunzip
	case IsZip(head):
		return Unzip
	case has(head, 257, "ustar\x00"), has(head, 257, "ustar  \x00"):
		return untar
	}
	return nil
}

func has(data []byte, offset int, magic string) bool {
	return len(data) >= offset && bytes.HasPrefix(data[offset:], []byte(magic))
}

// packedBuffer is how much of a compressed file is read at a time.
const packedBuffer = 32 << 10

func gunzip(f *File) ([]*File, error) {
	// A gzip file ends with its unpacked length. In one that was cut short those bytes are anything, and
	// so they cannot be grounds to refuse it.
	var size [4]byte
	if f.direct != nil {
		_, _ = f.direct.ReadAt(size[:], f.direct.Size()-int64(len(size)))
	}
	inner, err := f.inside(int64(binary.LittleEndian.Uint32(size[:])), func(r io.Reader) (io.Reader, error) {
		return gzip.NewReader(bufio.NewReaderSize(r, packedBuffer))
	})
	if inner.Size > f.budget.limit {
		inner.Size = 0
	}
	return []*File{inner}, err
}

func bunzip(f *File) ([]*File, error) {
	inner, err := f.inside(0, func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil })
	return []*File{inner}, err
}

// inside returns the file that decompress makes of f.
func (f *File) inside(size int64, decompress func(io.Reader) (io.Reader, error)) (*File, error) {
	start := func() (*unpacker, error) {
		r, err := f.start()
		if err != nil {
			return nil, err
		}
		return f.budget.stream(r, decompress)
	}
	inner := &File{Name: f.Name, Size: size, budget: f.budget, start: func() (io.Reader, error) {
		u, err := start()
		if err == nil {
			u.again = start
		}
		return u, err
	}}
	return inner, inner.readHead()
}

// inMemory returns data as a file that shares f's budget.
func (f *File) inMemory(name string, data []byte) *File {
	inner := FromBytes(name, data)
	inner.budget = f.budget
	return inner
}
