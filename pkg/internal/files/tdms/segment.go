package tdms

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

// The bits of a segment's table of contents.
const (
	hasMetadata   = 1 << 1
	hasNewList    = 1 << 2
	hasRawData    = 1 << 3
	isInterleaved = 1 << 5
	isBigEndian   = 1 << 6
)

const (
	leadInBytes = 28
	// maxObjects is far more groups and channels than a logger has.
	maxObjects = 10_000
	// maxPathBytes is far longer than any name.
	maxPathBytes = 4096
)

var errDamaged = errors.New("its description of the channels is damaged")

type reader struct {
	*trace.File
	objects []*object
	byPath  map[string]*object
	// list is the objects of the current segment, in the order of their samples. lists counts such lists.
	list  []*object
	lists int
}

// readSegments reads as far as the file is whole. A logger that loses power leaves the last segment open.
func (r *reader) readSegments(data []byte) error {
	for at := 0; at < len(data); {
		rest := data[at:]
		if len(rest) < leadInBytes || !Is(rest) {
			r.Warnf("the last %s of the TDMS file are damaged or cut short, and were passed over", text.Count(len(rest), "byte"))
			return nil
		}
		contents := binary.LittleEndian.Uint32(rest[len(tag):])
		c := &cursor{rest: rest[8:], order: binary.LittleEndian}
		if contents&isBigEndian != 0 {
			c.order = binary.BigEndian
		}
		c.uint32() // the version
		length, metadataLength := c.uint64(), c.uint64()
		cutShort := length > uint64(len(c.rest))
		if cutShort {
			r.Warnf("the TDMS file was not closed or is cut short, and was read as far as it goes")
			if length = uint64(len(c.rest)); metadataLength > length {
				return nil
			}
		}
		err := errDamaged
		if metadataLength <= length {
			raw := c.rest[metadataLength:length]
			c.rest = c.rest[:metadataLength]
			err = r.readSegment(contents, c, raw, cutShort)
		}
		if err != nil {
			return fmt.Errorf("the TDMS segment at byte %d cannot be read: %w", at, err)
		}
		at += leadInBytes + int(length)
	}
	return nil
}

func (r *reader) readSegment(contents uint32, metadata *cursor, raw []byte, cutShort bool) error {
	if contents&hasMetadata != 0 {
		if contents&hasNewList != 0 {
			r.list, r.lists = nil, r.lists+1
		}
		for range metadata.uint32() {
			if err := r.readObject(metadata); err != nil {
				return err
			}
		}
	}
	if len(raw) == 0 || contents&hasRawData == 0 {
		return nil
	}
	return r.readRaw(raw, metadata.order, contents&isInterleaved != 0, cutShort)
}

// What may stand in place of the length of an index.
const (
	noSamples   = 0xffffffff
	sameIndex   = 0
	daqmxAnalog = 0x1269
	// NI's description has 0x1369 for digital lines, and its programs write 0x126a.
	daqmxDigital       = 0x126a
	daqmxDigitalAsSaid = 0x1369
)

func (r *reader) readObject(c *cursor) (err error) {
	path := c.text()
	o := r.byPath[path]
	if o == nil {
		if len(r.objects) == maxObjects || len(path) > maxPathBytes {
			return fmt.Errorf("it has more than %d channels, or a name of more than %d bytes", maxObjects, maxPathBytes)
		}
		o = &object{path: splitPath(path), properties: map[string]property{}}
		r.byPath[path], r.objects = o, append(r.objects, o)
	}
	if o.listed != r.lists {
		o.listed, r.list = r.lists, append(r.list, o)
	}
	switch kind := c.uint32(); kind {
	case noSamples, sameIndex:
		o.active = kind == sameIndex && o.index != nil
	case daqmxAnalog, daqmxDigital, daqmxDigitalAsSaid:
		o.index, err = readDAQmxIndex(c, kind != daqmxAnalog)
		o.active = true
	default:
		o.index, err = readIndex(c)
		o.active = true
	}
	for n := c.uint32(); n > 0 && err == nil && !c.failed; n-- {
		name := c.text()
		var value property
		value, err = c.property()
		if name == "wf_start_time" && !value.time.Equal(o.properties[name].time) {
			o.restart = value.time
		}
		o.properties[name] = value
	}
	if c.failed {
		return errDamaged
	}
	return err
}

// cursor walks over a segment's metadata. Past the end it gives zeros, and has failed.
type cursor struct {
	rest   []byte
	order  binary.ByteOrder
	failed bool
}

func (c *cursor) bytes(n int) []byte {
	if n > len(c.rest) {
		c.rest, c.failed = nil, true
		return make([]byte, timeBytes)
	}
	b := c.rest[:n]
	c.rest = c.rest[n:]
	return b
}

func (c *cursor) uint32() uint32 { return c.order.Uint32(c.bytes(4)) }
func (c *cursor) uint64() uint64 { return c.order.Uint64(c.bytes(8)) }
func (c *cursor) text() string   { return string(c.bytes(int(min(c.uint32(), math.MaxInt32)))) }

func (c *cursor) property() (property, error) {
	kind := c.uint32()
	switch e, isNumber := numberTypes[kind]; {
	case isNumber:
		var x [1]float64
		e.Order = c.order
		e.Decode(x[:], c.bytes(e.Size), 0)
		return property{number: x[0]}, nil
	case kind == textType:
		return property{text: c.text()}, nil
	case kind == timeType:
		return property{time: readTime(c.bytes(timeBytes), c.order)}, nil
	case sizeOf(kind) > 0:
		c.bytes(sizeOf(kind))
	case kind != voidType:
		return property{}, fmt.Errorf("a property has the type %#x, which modald does not know", kind)
	}
	return property{}, nil
}

// readTime reads seconds since 1904 and their 2^-64 parts. LabVIEW gives a waveform whose time is only relative a
// start near 1904, for which readTime returns zero.
func readTime(b []byte, order binary.ByteOrder) time.Time {
	const secondsTo1970, latest = 2_082_844_800, 180 * 365 * 86400
	seconds, parts := order.Uint64(b), order.Uint64(b[8:])
	if order == binary.LittleEndian {
		seconds, parts = parts, seconds
	}
	if unix := int64(seconds) - secondsTo1970; unix >= 0 && unix < latest {
		return time.Unix(unix, int64(math.Round(float64(parts)/(1<<64)*1e9))).UTC()
	}
	return time.Time{}
}
