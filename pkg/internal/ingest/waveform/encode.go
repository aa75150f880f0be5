package waveform

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/fxamacker/cbor/v2"
)

const storedVersion = 1

// stored is the form in which a Waveform is kept.
type stored struct {
	Version int           `cbor:"version"`
	Traces  []storedTrace `cbor:"traces"`
}

type storedTrace struct {
	Channel string  `cbor:"channel"`
	StartNS int64   `cbor:"start_ns"`
	RateHz  float64 `cbor:"rate_hz"`
	// Samples are little-endian float32.
	Samples []byte `cbor:"samples"`
}

// Encode returns the waveform in a form that is versioned and may be stored.
func (w Waveform) Encode() []byte {
	s := stored{Version: storedVersion}
	for _, t := range w {
		samples := make([]byte, 0, 4*len(t.Samples))
		for _, x := range t.Samples {
			samples = binary.LittleEndian.AppendUint32(samples, math.Float32bits(x))
		}
		s.Traces = append(s.Traces, storedTrace{t.Channel, t.Start.UnixNano(), t.RateHz, samples})
	}
	// Strings, numbers and bytes always have a CBOR form.
	data, _ := cbor.Marshal(s)
	return data
}

// Decode is the inverse of Encode.
func Decode(data []byte) (Waveform, error) {
	var s stored
	err := cbor.Unmarshal(data, &s)
	if s.Version > storedVersion {
		return nil, fmt.Errorf("the stored waveform has version %d, and this modald reads up to %d: upgrade it", s.Version, storedVersion)
	}
	if err != nil {
		return nil, fmt.Errorf("the stored waveform is damaged: %w", err)
	}
	var w Waveform
	for _, t := range s.Traces {
		samples := make([]float32, len(t.Samples)/4)
		for i := range samples {
			samples[i] = math.Float32frombits(binary.LittleEndian.Uint32(t.Samples[4*i:]))
		}
		w = append(w, Trace{t.Channel, time.Unix(0, t.StartNS).UTC(), t.RateHz, samples})
	}
	return w, nil
}
