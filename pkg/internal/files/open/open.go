// Package open opens a user's file: it unpacks compression and archives, and names the formats that modald
// does not read. It goes by content, never by a file's name.
package open

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

const (
	// maxBytes bounds a file, packed or unpacked.
	maxBytes int64 = 4 << 30
	// Measurements shrink 2 to 20 times. Beyond freeBytes, what unpacks to more than maxRatio times the
	// file's size is not data.
	maxRatio  = 200
	freeBytes = 64 << 20
	// maxNesting allows a gzipped file in a gzipped tar, and ends an archive that contains itself.
	maxNesting = 4
)

// File is a named run of bytes.
type File struct {
	Name string
	Data []byte
}

// Budget is how many more bytes may be unpacked from one file.
type Budget struct{ left int64 }

// NewBudget returns the budget of a file of the given size.
func NewBudget(size int) *Budget {
	return &Budget{min(maxBytes, freeBytes+maxRatio*int64(size))}
}

// Unpack reads r to its end and charges it to the budget.
func (b *Budget) Unpack(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, b.left+1))
	if b.left -= int64(len(data)); b.left < 0 {
		return nil, fmt.Errorf("it unpacks to more than %d times its size or %d GiB: if that is right, unpack it first", maxRatio, maxBytes>>30)
	}
	if err != nil {
		return nil, damaged(err)
	}
	return data, nil
}

func damaged(err error) error {
	return fmt.Errorf("the compressed data is damaged or cut short (%w): copy the file again", err)
}

// Load returns the bytes of the file at path, or of standard input if path is "-". An error does not repeat the path.
func Load(path string) ([]byte, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, withoutPath(err)
		}
		defer file.Close()
	}
	tooLarge := fmt.Errorf("the file is larger than the limit of %d GiB: split it", maxBytes>>30)
	var content bytes.Buffer
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > maxBytes {
			return nil, tooLarge
		}
		content.Grow(int(info.Size()) + bytes.MinRead)
	}
	if n, err := content.ReadFrom(io.LimitReader(file, maxBytes+1)); err != nil {
		return nil, withoutPath(err)
	} else if n > maxBytes {
		return nil, tooLarge
	}
	return content.Bytes(), nil
}

func withoutPath(err error) error {
	if inner := new(fs.PathError); errors.As(err, &inner) {
		return inner.Err
	}
	return err
}

// Unpack returns the files in data: itself if it is plain, and otherwise what it holds, at least one.
func Unpack(data []byte) ([]File, error) {
	files, err := unpack(File{Data: data}, NewBudget(len(data)), 0)
	if err == nil && len(files) == 0 {
		err = errors.New("the archive holds no data file")
	}
	return files, err
}

func unpack(file File, budget *Budget, depth int) ([]File, error) {
	open := opener(file.Data)
	if open == nil {
		return []File{file}, nil
	}
	if depth == maxNesting {
		return nil, fmt.Errorf("archives are nested more than %d deep: unpack the file first", maxNesting)
	}
	members, err := open(file, budget)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, member := range members {
		inner, err := unpack(member, budget, depth+1)
		if err != nil {
			return nil, err
		}
		files = append(files, inner...)
	}
	return files, nil
}

// opener returns the function that takes one layer off data, or nil if it is plain.
func opener(data []byte) func(File, *Budget) ([]File, error) {
	switch {
	case has(data, 0, "\x1f\x8b"):
		return gunzip
	case has(data, 0, "BZh") && has(data, 4, "1AY&SY"):
		return bunzip
	case has(data, 0, "PK\x03\x04"), has(data, 0, "PK\x05\x06"):
		return unzip
	case has(data, 257, "ustar\x00"), has(data, 257, "ustar  \x00"):
		return untar
	}
	return nil
}

func has(data []byte, offset int, magic string) bool {
	return len(data) >= offset && bytes.HasPrefix(data[offset:], []byte(magic))
}

func gunzip(file File, budget *Budget) ([]File, error) {
	r, err := gzip.NewReader(bytes.NewReader(file.Data))
	if err != nil {
		return nil, damaged(err)
	}
	file.Data, err = budget.Unpack(r)
	return []File{file}, err
}

func bunzip(file File, budget *Budget) (files []File, err error) {
	file.Data, err = budget.Unpack(bzip2.NewReader(bytes.NewReader(file.Data)))
	return []File{file}, err
}
