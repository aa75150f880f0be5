package tdms

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/trace"
)

// The types that are not plain numbers.
const (
	voidType = 0
	textType = 0x20
	timeType = 0x44

	timeBytes = 16
)

var (
	numberTypes = map[uint32]array.Element{
		1: {Class: 'i', Size: 1}, 2: {Class: 'i', Size: 2}, 3: {Class: 'i', Size: 4}, 4: {Class: 'i', Size: 8},
		5: {Class: 'u', Size: 1}, 6: {Class: 'u', Size: 2}, 7: {Class: 'u', Size: 4}, 8: {Class: 'u', Size: 8},
		9: {Class: 'f', Size: 4}, 10: {Class: 'f', Size: 8}, 0x19: {Class: 'f', Size: 4}, 0x1a: {Class: 'f', Size: 8},
	}
	// otherSizes has the bytes of a boolean, a time, extended floats and complex numbers.
	otherSizes = map[uint32]int{0x21: 1, timeType: timeBytes, 11: 16, 0x1b: 16, 0x08000c: 8, 0x10000d: 16}
	// daqmxTypes gives the type for each of DAQmx's own codes.
	daqmxTypes = map[uint32]uint32{0: 5, 1: 1, 2: 6, 3: 2, 4: 7, 5: 3, 6: 8, 7: 4, 8: 9, 9: 10, 0xffffffff: timeType}
)

func sizeOf(kind uint32) int { return max(numberTypes[kind].Size, otherSizes[kind]) }

// maxCount bounds every count and length of an index, so that no product of two of them overflows.
const maxCount = 1 << 30

// index says how a channel's samples are stored in each chunk of a segment.
type index struct {
	kind uint32
	// count is the number of samples in a chunk, and bytes their length.
	count, bytes int64
	// widths is set if the samples are as DAQmx's devices sent them: a chunk is then a run of buffers, each of
	// rows of its own width. The channel stands at offset in the rows of one of them.
	widths         []int64
	buffer, offset int64
}

func readIndex(c *cursor) (*index, error) {
	x := &index{kind: c.uint32()}
	c.uint32() // the dimension, which is always 1
	x.count = int64(min(c.uint64(), maxCount))
	if x.bytes = x.count * int64(sizeOf(x.kind)); x.kind == textType {
		x.bytes = int64(min(c.uint64(), maxCount))
	} else if sizeOf(x.kind) == 0 && x.count > 0 {
		return x, fmt.Errorf("a channel has the type %#x, which modald does not know", x.kind)
	}
	return x, nil
}

func readDAQmxIndex(c *cursor, digital bool) (*index, error) {
	const maxWidth, maxBuffers = 1 << 20, 256
	c.uint32() // the type, for which the scaler's counts
	c.uint32() // the dimension
	x := &index{count: int64(min(c.uint64(), maxCount))}
	scalers := c.uint32()
	for n := scalers; n > 0 && !c.failed; n-- {
		x.kind, x.buffer, x.offset = daqmxTypes[c.uint32()], int64(c.uint32()), int64(c.uint32())
		if digital {
			c.bytes(1 + 4) // the format and the scale's number
		} else {
			c.bytes(4 + 4)
		}
	}
	// A digital line is no sensor, and a channel of several raw parts needs a scale that modald does not apply.
	if digital || scalers != 1 {
		x.kind, x.offset = voidType, 0
	}
	for n := min(c.uint32(), maxBuffers); n > 0; n-- {
		x.widths = append(x.widths, int64(min(c.uint32(), maxWidth)))
	}
	if x.buffer >= int64(len(x.widths)) || x.offset+int64(sizeOf(x.kind)) > x.widths[x.buffer] {
		return x, errDamaged
	}
	return x, nil
}

// place is where a channel's samples lie in a chunk: count of them, from offset on and stride bytes apart.
type place struct{ offset, stride, count int64 }

// readRaw gives each channel of the segment a piece. The samples are a run of chunks, of which the last may be short.
func (r *reader) readRaw(raw []byte, order binary.ByteOrder, interleaved, cutShort bool) error {
	channels := slices.DeleteFunc(slices.Clone(r.list), func(o *object) bool { return !o.active || o.index.count == 0 })
	places, chunk, err := arrange(channels, interleaved)
	if err != nil {
		return err
	}
	whole, rest := int64(len(raw))/chunk, int64(len(raw))%chunk
	// A last chunk that was written short has the same share of every channel, where one that was cut has its start.
	shared, sharedEnd := channels[0].index.widths == nil && !interleaved && !cutShort, int64(0)
	for i, o := range channels {
		p, size, kind := places[i], int64(sizeOf(o.index.kind)), o.index.kind
		last := p
		if shared {
			last.offset, last.count = sharedEnd, p.count*rest/chunk
			sharedEnd += last.count * size
		}
		if _, isNumber := numberTypes[kind]; !isNumber && kind != timeType {
			continue
		}
		last.count = min(last.count, max(0, rest-last.offset-size+last.stride)/last.stride)
		length := whole*p.count + last.count
		if length == 0 {
			continue
		}
		o.pieces = append(o.pieces, trace.Piece{Start: o.restart, Length: int(length), Decode: func(values []float64) {
			for k := range whole {
				decode(values[k*p.count:][:p.count], raw[k*chunk+p.offset:], int(p.stride), kind, order)
			}
			if last.count > 0 {
				decode(values[whole*p.count:], raw[whole*chunk+last.offset:], int(p.stride), kind, order)
			}
		}})
		o.restart = time.Time{}
	}
	return nil
}

// arrange returns the place of each channel in a chunk, and the length of a chunk.
func arrange(channels []*object, interleaved bool) (places []place, chunk int64, err error) {
	if len(channels) > 0 && channels[0].index.widths != nil {
		return arrangeDAQmx(channels)
	}
	row := int64(0)
	for _, o := range channels {
		x, size := o.index, int64(sizeOf(o.index.kind))
		if x.widths != nil || interleaved && len(channels) > 1 && (size == 0 || x.count != channels[0].index.count) {
			return nil, 0, errDamaged
		}
		p := place{chunk, size, x.count}
		if interleaved {
			p.offset = row
		}
		places, chunk, row = append(places, p), chunk+x.bytes, row+size
	}
	for i := range places {
		if interleaved {
			places[i].stride = row
		}
	}
	if chunk == 0 {
		return nil, 0, errors.New("it holds samples of no channel")
	}
	return places, chunk, nil
}

func arrangeDAQmx(channels []*object) (places []place, chunk int64, err error) {
	widths := channels[0].index.widths
	rows, starts := make([]int64, len(widths)), make([]int64, len(widths))
	for _, o := range channels {
		if !slices.Equal(o.index.widths, widths) {
			return nil, 0, errDamaged
		}
		rows[o.index.buffer] = max(rows[o.index.buffer], o.index.count)
	}
	for b, width := range widths {
		starts[b], chunk = chunk, chunk+rows[b]*width
	}
	for _, o := range channels {
		places = append(places, place{starts[o.index.buffer] + o.index.offset, widths[o.index.buffer], o.index.count})
	}
	if chunk == 0 {
		return nil, 0, errDamaged
	}
	return places, chunk, nil
}

// decode reads numbers, or times as Unix seconds.
func decode(values []float64, data []byte, stride int, kind uint32, order binary.ByteOrder) {
	if e, isNumber := numberTypes[kind]; isNumber {
		e.Order = order
		e.Decode(values, data, stride)
		return
	}
	for i := range values {
		at := readTime(data[i*stride:], order)
		if values[i] = float64(at.Unix()) + float64(at.Nanosecond())/1e9; at.IsZero() {
			values[i] = math.NaN()
		}
	}
}
