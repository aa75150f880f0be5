package mseed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/trace"
)

// stamp is the part of a start that both versions write alike.
type stamp struct {
	Year, Day            uint16
	Hour, Minute, Second uint8
}

func readStamp(b []byte, order binary.ByteOrder) stamp {
	return stamp{order.Uint16(b), order.Uint16(b[2:]), b[4], b[5], b[6]}
}

func (s stamp) valid() bool {
	return s.Year >= 1900 && s.Year <= 2150 && s.Day >= 1 && s.Day <= 366 && s.Hour < 24 && s.Minute < 60 && s.Second <= 60
}

func (s stamp) time() time.Time {
	return time.Date(int(s.Year), 1, int(s.Day), int(s.Hour), int(s.Minute), int(s.Second), 0, time.UTC)
}

// The places of the fields of a version 2 header.
const (
	v2Quality    = 6
	v2Station    = 8
	v2Location   = 13
	v2Channel    = 15
	v2Network    = 18
	v2Stamp      = 20
	v2Fraction   = 28
	v2Samples    = 30
	v2Factor     = 32
	v2Multiplier = 34
	v2Activity   = 36
	v2Correction = 40
	v2Payload    = 44
	v2Blockettes = 46
	v2Length     = 48
)

func isVersion2(data []byte) bool {
	return len(data) >= v2Length && strings.IndexByte("DRQM", data[v2Quality]) >= 0 &&
		len(bytes.Trim(data[:v2Quality], "0123456789 \x00")) == 0 && headerOrder(data) != nil
}

// headerOrder returns the byte order in which the header's date is valid, since nothing else tells it.
func headerOrder(data []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		if readStamp(data[v2Stamp:], order).valid() {
			return order
		}
	}
	return nil
}

func readVersion2(data []byte) (record, error) {
	const tick, correctionApplied = 100 * time.Microsecond, 0x02
	order := headerOrder(data)
	code := func(from, to int) []byte { return bytes.Trim(data[from:to], " \x00") }
	codes := [][]byte{code(v2Network, v2Stamp), code(v2Station, v2Location), code(v2Location, v2Channel), code(v2Channel, v2Network)}
	r := record{
		channel: string(bytes.Join(codes, []byte("."))),
		start:   readStamp(data[v2Stamp:], order).time().Add(tick * time.Duration(order.Uint16(data[v2Fraction:]))),
		rateHz:  nominalRate(int16(order.Uint16(data[v2Factor:])), int16(order.Uint16(data[v2Multiplier:]))),
		samples: int(order.Uint16(data[v2Samples:])),
	}
	if data[v2Activity]&correctionApplied == 0 {
		r.start = r.start.Add(tick * time.Duration(int32(order.Uint32(data[v2Correction:]))))
	}
	if err := r.readBlockettes(data, order); err != nil {
		return r, err
	}
	payload := int(order.Uint16(data[v2Payload:]))
	if r.length > len(data) || r.samples > 0 && (payload < v2Length || payload > r.length) {
		return r, errDamaged
	}
	r.payload = data[min(payload, r.length):r.length]
	return r, nil
}

// nominalRate multiplies two numbers, of which a negative one stands for its reciprocal.
func nominalRate(factor, multiplier int16) float64 {
	samples, seconds := 1.0, 1.0
	for i, n := range []int16{factor, multiplier} {
		if n < 0 {
			seconds *= -float64(n)
		} else if n > 0 || i == 0 {
			samples *= float64(n)
		}
	}
	return samples / seconds
}

// readBlockettes follows the chain of blockettes, each of which opens with its type and the place of the next.
func (r *record) readBlockettes(data []byte, order binary.ByteOrder) error {
	const actualRate, dataOnly, extension = 100, 1000, 1001
	const shortest, minPower, maxPower = 8, 6, 20
	// A float32 holds a rate to this share.
	const float32Share = 1.0 / (1 << 24)
	for at, before := int(order.Uint16(data[v2Blockettes:])), 0; at != 0; at, before = int(order.Uint16(data[at+2:])), at {
		if at <= before || at < v2Length || at+shortest > len(data) || r.length > 0 && at+shortest > r.length {
			if r.length > 0 {
				// What is needed has been read.
				return nil
			}
			return errDamaged
		}
		switch fields := data[at+4:]; order.Uint16(data[at:]) {
		case actualRate:
			if rateHz := float64(math.Float32frombits(order.Uint32(fields))); rateHz > 0 {
				r.rateHz = trace.Simplest(rateHz, float32Share)
			}
		case dataOnly:
			if fields[2] < minPower || fields[2] > maxPower {
				return errDamaged
			}
			if r.encoding, r.order, r.length = fields[0], binary.BigEndian, 1<<fields[2]; fields[1] == 0 {
				r.order = binary.LittleEndian
			}
		case extension:
			r.start = r.start.Add(time.Duration(int8(fields[1])) * time.Microsecond)
		}
	}
	if r.length == 0 {
		return errors.New("the SEED records lack blockette 1000, which gives their length and encoding: convert the file to miniSEED")
	}
	return nil
}

// The places of the fields of a version 3 header, which is little-endian.
const (
	v3Nanosecond    = 4
	v3Stamp         = 8
	v3Encoding      = 15
	v3Rate          = 16
	v3Samples       = 24
	v3Checksum      = 28
	v3NameLength    = 33
	v3ExtraLength   = 34
	v3PayloadLength = 36
	v3Length        = 40
)

func isVersion3(data []byte) bool {
	return len(data) >= v3Length && string(data[:3]) == "MS\x03" && readStamp(data[v3Stamp:], binary.LittleEndian).valid()
}

func readVersion3(data []byte) (record, error) {
	order := binary.LittleEndian
	nameEnd := v3Length + int(data[v3NameLength])
	payload := nameEnd + int(order.Uint16(data[v3ExtraLength:]))
	length := int64(payload) + int64(order.Uint32(data[v3PayloadLength:]))
	if length > int64(len(data)) || checksum(data[:length]) != order.Uint32(data[v3Checksum:]) {
		return record{}, errDamaged
	}
	r := record{
		channel:  channelName(string(data[v3Length:nameEnd])),
		start:    readStamp(data[v3Stamp:], order).time().Add(time.Duration(order.Uint32(data[v3Nanosecond:]))),
		rateHz:   math.Float64frombits(order.Uint64(data[v3Rate:])),
		samples:  int(min(order.Uint32(data[v3Samples:]), math.MaxInt32)),
		length:   int(length),
		encoding: data[v3Encoding],
		order:    order,
		payload:  data[payload:length],
	}
	if r.rateHz < 0 {
		// It is then the period in seconds.
		r.rateHz = -1 / r.rateHz
	}
	if r.encoding == steim1 || r.encoding == steim2 {
		r.order = binary.BigEndian
	}
	return r, nil
}

// checksum is the CRC-32C of a record with zeros in the checksum's own place.
func checksum(record []byte) uint32 {
	table := crc32.MakeTable(crc32.Castagnoli)
	sum := crc32.Update(crc32.Checksum(record[:v3Checksum], table), table, make([]byte, 4))
	return crc32.Update(sum, table, record[v3Checksum+4:])
}

// channelName turns FDSN:XX_STA_00_H_N_Z into XX.STA.00.HNZ, as version 2 has it.
func channelName(source string) string {
	rest, isFDSN := strings.CutPrefix(source, "FDSN:")
	if codes := strings.Split(rest, "_"); isFDSN && len(codes) == 6 {
		return strings.Join(codes[:3], ".") + "." + strings.Join(codes[3:], "")
	}
	return source
}
