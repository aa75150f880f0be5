package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"

	"github.com/modald/modald/pkg/internal/files/open"
)

const (
	// chunkBytes is how much is read at a time: little enough to stay in the processor's cache.
	chunkBytes = 256 << 10
	// maxLine is hundreds of times a row of the most channels. maxTransposedLine holds hours of one channel.
	maxLine           = 1 << 20
	maxTransposedLine = 64 << 20
	// keptZeros is as many of the zeros at the end of what was read as show that a file is no text.
	keptZeros = 4096
	// endOfFile is the Ctrl-Z with which DOS programs close a file.
	endOfFile = "\x1a"
)

// stream holds the part of a text that has been read and not yet used, with \n between its lines.
type stream struct {
	r      io.Reader
	buffer []byte
	rest   []byte
	// returns counts the carriage returns at the end of what was read, which wait for what follows them.
	returns int
	ended   bool
	maxLine int
	// passed counts the lines before rest.
	passed int
}

var streams = sync.Pool{New: func() any { return new(stream) }}

// newStream undoes a wide encoding or the given code page. Other text stays as it is, since numbers are the
// same in every code page.
func newStream(r io.Reader, opts Options) (*stream, error) {
	const signatureBytes = 1024
	peeking := bufio.NewReaderSize(r, signatureBytes)
	head, err := peeking.Peek(signatureBytes)
	if err != nil && err != io.EOF {
		return nil, err
	}
	if err := open.Foreign(head); err != nil {
		return nil, err
	}
	from := open.WideEncoding(head)
	if opts.Encoding != "" {
		if from, err = htmlindex.Get(opts.Encoding); err != nil {
			return nil, fmt.Errorf("--code-page %q is not known: give a name such as windows-1250, iso-8859-2, macintosh or shift_jis", opts.Encoding)
		}
	}
	s := streams.Get().(*stream)
	*s = stream{r: peeking, buffer: s.buffer, maxLine: maxLine}
	if from != nil {
		s.r = transform.NewReader(peeking, from.NewDecoder())
	}
	if opts.LongLines {
		s.maxLine = maxTransposedLine
	}
	return s, nil
}

func (s *stream) close() {
	if cap(s.buffer) <= maxLine {
		*s = stream{buffer: s.buffer}
		streams.Put(s)
	}
}

// more adds the next chunk to rest.
func (s *stream) more() error {
	kept := len(s.rest)
	size := kept + s.returns + max(chunkBytes, kept)
	s.buffer = slices.Grow(s.buffer[:0], size)[:size]
	copy(s.buffer, s.rest)
	end := kept + copy(s.buffer[kept:], "\r\r"[:s.returns])
	for end < size && !s.ended {
		n, err := s.r.Read(s.buffer[end:])
		if end, s.ended = end+n, err == io.EOF; err != nil && !s.ended {
			return err
		}
	}
	for s.returns = 0; !s.ended && s.returns < 2 && s.buffer[end-1] == '\r'; end-- {
		s.returns++
	}
	s.rest = s.buffer[:kept+unifyBreaks(s.buffer[kept:end])]
	// A logger that loses power leaves the rest of its last block zero.
	written := bytes.TrimRight(s.rest, "\x00")
	if s.rest = s.rest[:min(len(s.rest), len(written)+keptZeros)]; s.ended {
		s.rest = bytes.TrimSuffix(written, []byte(endOfFile))
	}
	if start := bytes.LastIndexByte(s.rest, '\n') + 1; len(s.rest)-start > s.maxLine {
		return s.tooLong(start)
	}
	return nil
}

func (s *stream) tooLong(start int) error {
	advice := "if each line is a channel, give --transpose"
	if s.passed == 0 && isBinary(s.rest) {
		return errBinary
	} else if s.maxLine == maxTransposedLine {
		advice = "save the record with a column for each channel"
	}
	return fmt.Errorf("line %d is longer than the limit of %d MiB: %s", s.passed+bytes.Count(s.rest[:start], []byte("\n"))+1, s.maxLine>>20, advice)
}

// unifyBreaks turns \r\n, \r\r\n and \r into \n, in place, and returns the new length.
func unifyBreaks(data []byte) int {
	to := bytes.IndexByte(data, '\r')
	if to < 0 {
		return len(data)
	}
	for rest := data[to:]; len(rest) > 0; {
		switch {
		case len(rest) > 1 && rest[1] == '\n':
			rest = rest[1:]
		case len(rest) > 2 && rest[1] == '\r' && rest[2] == '\n':
			rest = rest[2:]
		default:
			rest[0] = '\n'
		}
		n := bytes.IndexByte(rest, '\r')
		if n < 0 {
			n = len(rest)
		}
		to, rest = to+copy(data[to:], rest[:n]), rest[n:]
	}
	return to
}

var errBinary = errors.New("this is binary data in a format that modald does not know: export it as CSV")

// head returns the whole lines at the start of the text from which its form is judged, and leaves them in rest.
func (s *stream) head() ([]byte, error) {
	const enoughLongLines = 4
	for !s.ended && (len(s.rest) < chunkBytes/2 || bytes.Count(s.rest, []byte("\n")) < sampleLines && len(s.rest) < enoughLongLines*s.maxLine) {
		if err := s.more(); err != nil {
			return nil, err
		}
		if isBinary(s.rest) {
			return nil, errBinary
		}
	}
	if s.ended {
		return s.rest, nil
	}
	return s.rest[:bytes.LastIndexByte(s.rest, '\n')+1], nil
}

// skip passes n lines.
func (s *stream) skip(n int) {
	for range n {
		_, s.rest, _ = bytes.Cut(s.rest, []byte("\n"))
	}
	s.passed += n
}

// afterFirst returns where the first n lines of rest end, or fewer of them if they are very long.
func (s *stream) afterFirst(n int) (end int) {
	for i := 0; i < n && (i == 0 || end < s.maxLine); i++ {
		end += bytes.IndexByte(s.rest[end:], '\n') + 1
	}
	return end
}

// beforeLast returns where the last n whole lines of rest begin, or fewer of them if they are very long.
func (s *stream) beforeLast(n int) int {
	start := bytes.LastIndexByte(s.rest, '\n') + 1
	for i := 0; i < n && start > 0 && (i == 0 || len(s.rest)-start < s.maxLine); i++ {
		start = bytes.LastIndexByte(s.rest[:start-1], '\n') + 1
	}
	return start
}

// isBinary tells whether data opens with more control characters than a stray one or two.
func isBinary(data []byte) bool {
	const headBytes, oneIn = 4096, 50
	head, controls := data[:min(len(data), headBytes)], 0
	for _, b := range head {
		if b < '\t' || b > '\r' && b < ' ' {
			controls++
		}
	}
	return controls*oneIn > len(head)
}
