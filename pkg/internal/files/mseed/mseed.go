// Package mseed reads miniSEED, the format of seismometers and strong-motion recorders: version 2 as in the SEED
// manual 2.4, and version 3 as the FDSN specifies it. A file is a run of records, each of which holds some seconds
// of one channel and can be read alone.
package mseed

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

// The codes of the encodings that are not in plain.
const (
	asText = 0
	steim1 = 10
	steim2 = 11
	opaque = 100
)

// plain has the encodings that are arrays of numbers.
var plain = map[byte]array.Element{
	1: {Class: 'i', Size: 2}, 2: {Class: 'i', Size: 3}, 3: {Class: 'i', Size: 4}, 4: {Class: 'f', Size: 4}, 5: {Class: 'f', Size: 8},
}

// record is one record of either version.
type record struct {
	// channel is the network, station, location and channel, with points between them.
	channel string
	start   time.Time
	rateHz  float64
	samples int
	// length is that of the whole record, in bytes.
	length int

	encoding byte
	order    binary.ByteOrder
	payload  []byte
}

// errDamaged marks a record that is passed over. Any other error ends the reading.
var errDamaged = errors.New("damaged")

// Is tells miniSEED by the first bytes of a file.
func Is(head []byte) bool { return isVersion3(head) || isVersion2(head) }

// Read returns the channels of a file, in the order of their names. Its records may be in any order.
func Read(data []byte) (*trace.File, error) {
	f := &trace.File{}
	records, err := readRecords(f, data)
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, errors.New("the miniSEED file has no whole record of samples")
	}
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Or(cmp.Compare(a.channel, b.channel), a.start.Compare(b.start)) })
	for len(records) > 0 {
		n := 1
		for n < len(records) && records[n].channel == records[0].channel {
			n++
		}
		// One odd channel, such as a recorder's state of health, need not cost the others.
		if err = addChannel(f, records[:n]); err != nil {
			f.Warnf("%v; the channel was left out", err)
		}
		records = records[n:]
	}
	if f.Traces == nil {
		return nil, err
	}
	return f, nil
}

func readRecords(f *trace.File, data []byte) (records []record, err error) {
	lost, firstLost := 0, 0
	for at := 0; at < len(data); {
		var r record
		switch rest := data[at:]; {
		case isVersion3(rest):
			r, err = readVersion3(rest)
		case isVersion2(rest):
			r, err = readVersion2(rest)
		default:
			err = errDamaged
		}
		if err == nil && r.samples > 0 && r.encoding != asText && r.encoding != opaque && r.rateHz != 0 {
			if err = r.check(); err == nil {
				records = append(records, r)
			}
		}
		if errors.Is(err, errDamaged) {
			for r.length = 1; at+r.length < len(data) && !Is(data[at+r.length:]); r.length++ {
			}
			// Recorders fill unused blocks with zeros, or with blanks after a sequence number.
			if len(bytes.Trim(data[at:at+r.length], "\x00 0123456789")) > 0 {
				lost, firstLost = lost+r.length, cmp.Or(firstLost, at+1)
			}
		} else if err != nil {
			return nil, err
		}
		at += r.length
	}
	if lost > 0 {
		f.Warnf("passed over %s that are damaged or cut short, from byte %d on", text.Count(lost, "byte"), firstLost)
	}
	return records, nil
}

// check tells whether the payload can hold the record's samples.
func (r *record) check() error {
	const minHz, maxHz = 1e-9, 1e9
	room := len(r.payload) / frameBytes * maxPerFrame
	if e, ok := plain[r.encoding]; ok {
		room = len(r.payload) / e.Size
	} else if r.encoding != steim1 && r.encoding != steim2 {
		return fmt.Errorf("the miniSEED channel %s has encoding %d, which modald does not read: convert it to Steim-2 or to 32-bit integers", text.Quote(r.channel), r.encoding)
	}
	if r.samples > room || !(r.rateHz > minHz && r.rateHz < maxHz) {
		return errDamaged
	}
	return nil
}

func addChannel(f *trace.File, records []record) error {
	// These are libmseed's tolerances for joining records: half a sample, and this share of the rate.
	const slack, rateTolerance = 0.5, 1e-4
	first, failed := records[0], 0
	pieces := make([]trace.Piece, len(records))
	for i := range records {
		r := &records[i]
		if math.Abs(r.rateHz/first.rateHz-1) > rateTolerance {
			return fmt.Errorf("the miniSEED channel %s changes from %g to %g Hz at %s: split the file there", text.Quote(r.channel), first.rateHz, r.rateHz, r.start.Format(time.RFC3339))
		}
		pieces[i] = trace.Piece{Start: r.start, Length: r.samples, Decode: func(values []float64) {
			if !r.decode(values) {
				failed++
				for k := range values {
					values[k] = math.NaN()
				}
			}
		}}
	}
	t := trace.Trace{Name: first.channel, RateHz: first.rateHz}
	if plain[first.encoding].Class != 'f' {
		t.Unit = "counts"
	}
	err := f.Add(t, pieces, slack)
	if failed > 0 {
		f.Warnf("%s has %s whose compressed samples fail their check, and were taken as missing", t.Name, text.Count(failed, "record"))
	}
	return err
}

func (r *record) decode(values []float64) bool {
	e, ok := plain[r.encoding]
	if !ok {
		return decodeSteim(values, r.payload, r.order, r.encoding)
	}
	e.Order = r.order
	e.Decode(values, r.payload, e.Size)
	return true
}
