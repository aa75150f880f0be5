package table

import (
	"encoding/binary"
	"math"
	"math/bits"
)

const (
	// A float64 holds every whole number up to maxExact, and every power of ten up to maxExactPower. Then one
	// multiplication or division rounds correctly (Clinger, 1990).
	maxExact      = 1 << 53
	maxExactPower = 22
	// maxFivePower is the highest power of five that 64 bits hold.
	maxFivePower = 27
	// maxDigits is how many digits 64 bits always hold.
	maxDigits = 19
)

var (
	tens                  = [maxExactPower + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}
	wholeTens, wholeFives = powers(10), powers(5)
)

func powers(base uint64) (p [maxFivePower + 1]uint64) {
	p[0] = 1
	for i := range maxFivePower {
		p[i+1] = p[i] * base
	}
	return p
}

// scanNumber reads the plain number at data[at:], where a line break must follow somewhere. It returns the very
// value that strconv would, and the place after the number, which is 0 if there is none.
func scanNumber(data []byte, at int, decimal byte) (x float64, end int) {
	// Signs are as often one as the other, so a branch on them would be mispredicted half the time.
	var negative uint64
	if data[at] == '-' {
		negative = 1
	}
	first := at + int(negative)
	if data[at] == '+' {
		first++
	}
	var mantissa uint64
	for end = first; data[end]-'0' <= 9; end++ {
		mantissa = 10*mantissa + uint64(data[end]-'0')
	}
	digits, power := end-first, 0
	overflows := digits > maxDigits
	if data[end] == decimal {
		end++
		for count := 8; count == 8; end, power = end+count, power-count {
			var value uint64
			value, count = leadingDigits(data[end:])
			overflows = overflows || mantissa >= wholeTens[maxDigits-count]
			mantissa = mantissa*wholeTens[count] + value
		}
	}
	if digits == 0 && power == 0 {
		return 0, 0
	}
	if data[end]|0x20 == 'e' {
		var exponent int
		if exponent, end = scanExponent(data, end+1); end == 0 {
			return 0, 0
		}
		power += exponent
	}
	switch {
	case overflows || power > maxExactPower || power < -maxFivePower || power > 0 && mantissa > maxExact:
		x, ok := parsePlain(string(data[at:end]), decimal)
		if !ok {
			return 0, 0
		}
		return x, end
	case power > 0:
		x = float64(int64(mantissa)) * tens[power]
	case mantissa <= maxExact && power >= -maxExactPower:
		x = float64(int64(mantissa)) / tens[-power]
	default:
		x = divide(mantissa, -power)
	}
	return math.Float64frombits(math.Float64bits(x) | negative<<63), end
}

// leadingDigits reads up to eight digits at once.
func leadingDigits(data []byte) (value uint64, count int) {
	const each = 0x0101010101010101
	if len(data) < 8 {
		data = append(make([]byte, 0, 8), data...)[:8]
	}
	word := binary.LittleEndian.Uint64(data) ^ '0'*each
	// A byte's top bit is set if it was no digit.
	count = bits.TrailingZeros64((word+(0x7f-9)*each|word)&(0x80*each)) / 8
	word <<= uint(64 - 8*count)
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	return (word*10000 + word>>32) & 0xffffffff, count
}

func scanExponent(data []byte, at int) (exponent, end int) {
	const maxLength = 4
	sign := 1
	if data[at] == '-' {
		sign = -1
	}
	if data[at] == '-' || data[at] == '+' {
		at++
	}
	for end = at; data[end]-'0' <= 9; end++ {
		exponent = 10*exponent + int(data[end]-'0')
	}
	if end == at || end-at > maxLength {
		return 0, 0
	}
	return sign * exponent, end
}

// divide returns mantissa / 10^power, correctly rounded, for the 17 to 19 digits that NumPy and pandas write.
// It divides by 5^power to at least 63 bits, of which the last tells whether anything remained.
func divide(mantissa uint64, power int) float64 {
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(wholeFives[power])
	mantissa <<= up
	quotient, remainder := bits.Div64(mantissa>>1, mantissa<<63, wholeFives[power]<<down)
	const exponentBias, exponentShift = 1023, 52
	scale := math.Float64frombits(uint64(exponentBias+down-up-63-power) << exponentShift)
	return float64(quotient|min(remainder, 1)) * scale
}
