package open

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/modald/modald/pkg/internal/numeric/huge"
)

const (
	// Measurements shrink 2 to 20 times. Beyond freeBytes, what unpacks to more than maxRatio times its size
	// is not data.
	maxRatio  = 200
	freeBytes = 64 << 20
	// maxReserved is the most memory that is set aside on a header's word alone.
	maxReserved = 256 << 20
)

var errSwells = fmt.Errorf("it unpacks to more than %d times its size or %d GiB: if that is right, unpack it first", maxRatio, maxBytes>>30)

// Budget bounds what may be unpacked from one file.
type Budget struct {
	// limit bounds each stream, and left is how many more bytes may be held in memory.
	limit, left int64
}

// NewBudget returns the budget of a file of the given size.
func NewBudget(size int64) *Budget {
	limit := min(maxBytes, freeBytes+maxRatio*size)
	return &Budget{limit, limit}
}

// Unpack returns all that the decompressor makes of packed, and charges it to the budget.
func (b *Budget) Unpack(packed []byte, decompress func(io.Reader) (io.Reader, error)) ([]byte, error) {
	r, err := b.stream(bytes.NewReader(packed), decompress)
	if err != nil {
		return nil, err
	}
	return b.hold(r, 0)
}

// hold reads r, which is expected to have size bytes, to its end.
func (b *Budget) hold(r io.Reader, size int64) ([]byte, error) {
	if size > b.left {
		return nil, errSwells
	}
	content := bytes.NewBuffer(huge.Make[byte](int(min(size, maxReserved)) + bytes.MinRead)[:0])
	n, err := content.ReadFrom(io.LimitReader(r, b.left+1))
	if b.left -= n; b.left < 0 {
		return nil, errSwells
	}
	return content.Bytes(), err
}

// unpacker unpacks a stream as it is read. It compares what has come out with what has gone in so far, so that a
// file that swells is refused long before its end.
type unpacker struct {
	in          *metered
	out         io.Reader
	read, limit int64
	// again, if set, starts the stream anew. One that begins to swell is then tried to its end first, and so is
	// refused before its reader has kept any more of it.
	again func() (*unpacker, error)
}

func (b *Budget) stream(packed io.Reader, decompress func(io.Reader) (io.Reader, error)) (*unpacker, error) {
	in := &metered{r: packed}
	out, err := decompress(in)
	if err != nil {
		return nil, damaged(err)
	}
	return &unpacker{in: in, out: unpacking{out}, limit: b.limit}, nil
}

func (u *unpacker) Read(p []byte) (int, error) {
	const trialBytes = 1 << 20
	n, err := u.out.Read(p)
	u.read += int64(n)
	swells := u.read > maxRatio*u.in.read
	if u.read > u.limit || swells && u.read > freeBytes {
		return 0, errSwells
	}
	if swells && u.read > trialBytes && u.again != nil {
		trial, err := u.again()
		if u.again = nil; err == nil {
			_, err = io.Copy(io.Discard, trial)
		}
		if err != nil {
			return 0, err
		}
	}
	return n, err
}

// unpacking words the errors of a decompressor.
type unpacking struct{ io.Reader }

func (u unpacking) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = damaged(err)
	}
	return n, err
}

var errDamaged = errors.New("the compressed data is damaged or cut short")

func damaged(err error) error {
	if errors.Is(err, errSwells) || errors.Is(err, errDamaged) {
		return err
	}
	return fmt.Errorf("%w (%v): copy the file again", errDamaged, err)
}
