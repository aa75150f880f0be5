package store

import (
	"context"
	"database/sql"
	"encoding/binary"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/modald/modald/pkg/ssi"
)

// A stored spectrum is a version byte, the band's ends as float32, and a byte for each bin: how many steps it lies
// below the highest.
const (
	spectrumVersion = 1
	spectrumHeader  = 9
	// spectrumBins is about the height of a spectrogram in pixels.
	spectrumBins   = 256
	spectrumStepDB = 0.5
)

// Spectrum is a coarse copy of a window's spectrum, which every usable window keeps.
type Spectrum struct {
	Start, End time.Time
	// DB has bins of equal width from LowHz to HighHz. Each holds the highest first singular value of the
	// cross-spectral density in it, in decibels from the highest of all, so at most 0.
	LowHz, HighHz float64
	DB            []float64
}

// Spectrogram returns the spectra of the windows that SampleWindows picks, leaving out those that have none.
func (s *Store) Spectrogram(ctx context.Context, structure string, from, to time.Time, step time.Duration) ([]Spectrum, error) {
	var spectra []Spectrum
	err := s.query(ctx, "reading the spectra of "+structure, s.read, func(rows *sql.Rows) error {
		var spectrum Spectrum
		var packed []byte
		err := rows.Scan((*instant)(&spectrum.Start), (*instant)(&spectrum.End), &packed)
		if err == nil && spectrum.unpack(packed) {
			spectra = append(spectra, spectrum)
		}
		return err
	}, "SELECT window_start, window_end, spectrum FROM windows WHERE structure = $2 AND window_start IN ("+s.lastStarts()+") ORDER BY window_start",
		stringList(stepEnds(from, to, step)), structure, instant(from))
	return spectra, err
}

func (s *Spectrum) unpack(packed []byte) bool {
	if len(packed) <= spectrumHeader || packed[0] != spectrumVersion {
		return false
	}
	s.LowHz = float64(math.Float32frombits(binary.LittleEndian.Uint32(packed[1:])))
	s.HighHz = float64(math.Float32frombits(binary.LittleEndian.Uint32(packed[5:])))
	for _, steps := range packed[spectrumHeader:] {
		s.DB = append(s.DB, -spectrumStepDB*float64(steps))
	}
	return true
}

// packSpectrum returns the stored form of a result's spectrum, or nil if it has none.
func packSpectrum(result *ssi.Result) []byte {
	if result == nil || result.Spectrum == nil || len(result.Spectrum.DB) == 0 || len(result.Spectrum.FrequencyHz) < 2 {
		return nil
	}
	hz, dB := result.Spectrum.FrequencyHz, result.Spectrum.DB[0]
	half := (hz[1] - hz[0]) / 2
	low, high, bins, top := hz[0]-half, hz[len(hz)-1]+half, min(spectrumBins, len(hz)), slices.Max(dB)
	packed := []byte{spectrumVersion}
	packed = binary.LittleEndian.AppendUint32(packed, math.Float32bits(float32(low)))
	packed = binary.LittleEndian.AppendUint32(packed, math.Float32bits(float32(high)))
	first := func(bin int) int { return sort.SearchFloat64s(hz, low+(high-low)*float64(bin)/float64(bins)) }
	for bin := range bins {
		from := min(first(bin), len(hz)-1)
		highest := slices.Max(dB[from:max(from+1, first(bin+1))])
		packed = append(packed, byte(min(math.Round((top-highest)/spectrumStepDB), math.MaxUint8)))
	}
	return packed
}
