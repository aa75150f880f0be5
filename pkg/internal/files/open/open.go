// Package open opens a user's file as a stream: it unpacks compression and archives, and names the formats that
// modald does not read. It goes by content, never by a file's name.
package open

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

const (
	// maxBytes bounds a file, packed or unpacked.
	maxBytes int64 = 4 << 30
	// headBytes holds the signature of every format.
	headBytes = 1024
)

var errTooLarge = fmt.Errorf("the file is larger than the limit of %d GiB: split it", maxBytes>>30)

// File is a run of bytes: a file on disk, or what a compressed file or an archive holds.
type File struct {
	// Name is that of a member of an archive or a folder, and otherwise empty.
	Name string
	// Size is the length that the file is said to have, or 0. It serves only to set memory aside.
	Size int64
	// Head is the first bytes, which tell the format.
	Head []byte

	// start returns a reader at the first byte.
	start func() (io.Reader, error)
	// direct is set if any part of the file can be read at once.
	direct *io.SectionReader
	budget *Budget
}

// Reader returns the file's bytes from the first. A pipe can be read only once.
func (f *File) Reader() (io.Reader, error) { return f.start() }

// IsDirect tells whether the file lies on disk or in memory as it is, so that Size is sure.
func (f *File) IsDirect() bool { return f.direct != nil }

// Bytes returns all of the file, in memory that is the caller's.
func (f *File) Bytes() ([]byte, error) {
	r, err := f.start()
	if err != nil {
		return nil, err
	}
	return f.budget.hold(r, f.Size)
}

// FromBytes returns data as a file.
func FromBytes(name string, data []byte) *File {
	f := fromSection(bytes.NewReader(data), int64(len(data)))
	f.Name, f.Head = name, data[:min(len(data), headBytes)]
	return f
}

func fromSection(r io.ReaderAt, size int64) *File {
	start := func() (io.Reader, error) { return io.NewSectionReader(r, 0, size), nil }
	return &File{Size: size, start: start, direct: io.NewSectionReader(r, 0, size), budget: NewBudget(size)}
}

// With opens the file at path, or standard input if path is "-", for as long as use runs. The path may lead into
// a zip archive. An error begins with the path.
func With(path string, use func(*File) error) error {
	if err := with(path, use); err != nil {
		if inner := new(fs.PathError); errors.As(err, &inner) {
			err = inner.Err
		}
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func with(path string, use func(*File) error) (err error) {
	file, member := os.Stdin, ""
	if path != "-" {
		path, member = OnDisk(path)
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	var f *File
	if member == "" {
		f, err = fromOS(file)
	} else {
		f, err = fromZip(file, member)
	}
	if err != nil {
		return err
	}
	return use(f)
}

func fromOS(file *os.File) (*File, error) {
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		return nil, errors.New("it is a directory: name one of the files in it")
	} else if err != nil || !info.Mode().IsRegular() {
		return fromPipe(file)
	}
	// Standard input may be a file of which a script has read the first lines.
	at, _ := file.Seek(0, io.SeekCurrent)
	size := max(0, info.Size()-at)
	if size > maxBytes {
		return nil, errTooLarge
	}
	f := fromSection(io.NewSectionReader(file, at, size), size)
	return f, f.readHead()
}

func fromPipe(pipe io.Reader) (*File, error) {
	r := &metered{r: pipe}
	head, err := headOf(r)
	if err != nil {
		return nil, err
	}
	start := func() (io.Reader, error) { return io.MultiReader(bytes.NewReader(head), r), nil }
	f := &File{Head: head, start: start, budget: &Budget{maxBytes, maxBytes}}
	if opener(head) == nil {
		return f, nil
	}
	// Unpacking reads a file more than once.
	data, err := f.Bytes()
	return FromBytes("", data), err
}

func (f *File) readHead() error {
	r, err := f.start()
	if err == nil {
		f.Head, err = headOf(r)
	}
	return err
}

func headOf(r io.Reader) ([]byte, error) { return io.ReadAll(io.LimitReader(r, headBytes)) }

// metered is a reader that counts its bytes, and fails beyond the limit on a file.
type metered struct {
	r    io.Reader
	read int64
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	if m.read += int64(n); m.read > maxBytes {
		return 0, errTooLarge
	}
	return n, err
}
