package mseed

import (
	"encoding/binary"
	"math/bits"
)

// Steim's compression (SEED manual, appendix B) stores the differences between samples in frames of 16 words. The
// first word has two bits for each word, which say how that is packed. The first frame also holds the first sample
// and, as a check, the last.
const (
	frameWords  = 16
	frameBytes  = 4 * frameWords
	maxPerFrame = 7 * (frameWords - 1)
)

// packing is how many differences a word holds, and how many bits each has.
type packing struct{ count, bits int }

// The packings by a word's code and, in Steim-2, by the word's own top two bits. A count of -1 is not allowed.
var (
	steim1Packings = [4]packing{{}, {4, 8}, {2, 16}, {1, 32}}
	steim2Packings = [4][4]packing{
		1: {{4, 8}, {4, 8}, {4, 8}, {4, 8}},
		2: {{-1, 0}, {1, 30}, {2, 15}, {3, 10}},
		3: {{5, 6}, {6, 5}, {7, 4}, {-1, 0}},
	}
)

// decodeSteim fills values, and tells whether the frames held them all and ended on the sample that they name.
func decodeSteim(values []float64, frames []byte, order binary.ByteOrder, encoding byte) bool {
	little := order == binary.LittleEndian
	word := func(i int) uint32 {
		if little {
			return binary.LittleEndian.Uint32(frames[4*i:])
		}
		return binary.BigEndian.Uint32(frames[4*i:])
	}
	sample, last := int32(word(1)), int32(word(2))
	n, codes := 0, word(0)
	for i := 3; i < len(frames)/frameBytes*frameWords; i++ {
		if i%frameWords == 0 {
			codes = word(i)
			continue
		}
		w, code := word(i), codes>>(30-2*(i%frameWords))&3
		p := steim1Packings[code]
		if encoding == steim2 {
			p = steim2Packings[code][w>>30]
		}
		// Differences of 8 and 16 bits stand in their own order, whatever that of the bytes.
		switch {
		case p.count < 0:
			return false
		case little && p.bits == 8:
			w = bits.ReverseBytes32(w)
		case little && p.bits == 16:
			w = bits.RotateLeft32(w, 16)
		}
		w <<= uint(32 - p.count*p.bits)
		for range p.count {
			// The first difference is from the record before.
			if n > 0 {
				sample += int32(w) >> uint(32-p.bits)
			}
			w <<= uint(p.bits)
			values[n] = float64(sample)
			if n++; n == len(values) {
				return sample == last
			}
		}
	}
	return false
}
