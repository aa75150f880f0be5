package screen

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// magnitudeTolerance is how far a channel may lie from the length of others, as a share of its own sd, and still
	// be that length, rounded. No second sensor agrees so well.
	magnitudeTolerance = 0.03
	// magnitudeProbes is the number of samples that are compared.
	magnitudeProbes = 64
)

// leaveOutMagnitudes finds the channels that hold the length of the vector of two or three others, as phones and
// some loggers add. Such a length is no linear response: it has peaks at the sums and differences of the modes.
func leaveOutMagnitudes(channels []*Channel) {
	// Loggers put the length after its parts. With gravity on one axis, that axis is nearly the length as well.
	for _, c := range slices.Backward(channels) {
		if c.negative {
			continue
		}
		others := slices.DeleteFunc(Usable(channels), func(d *Channel) bool { return d == c })
		if parts := c.partsAmong(others); parts != nil {
			last := len(parts) - 1
			c.note(Duplicated, fmt.Sprintf("is no sensor but the magnitude of %s and %s", strings.Join(parts[:last], ", "), parts[last]))
			c.leaveOut(Duplicated)
		}
	}
}

// partsAmong names the three, or else two, channels whose length c is.
func (c *Channel) partsAmong(others []*Channel) []string {
	// The axes of one sensor stand together, give or take another sensor's.
	const apart = 8
	var pair []string
	for i, x := range others {
		near := others[i+1 : min(len(others), i+1+apart)]
		for k, y := range near {
			for _, z := range near[k+1:] {
				if c.isLengthOf(x, y, z) {
					return []string{x.Name, y.Name, z.Name}
				}
			}
			if pair == nil && c.isLengthOf(x, y) {
				pair = []string{x.Name, y.Name}
			}
		}
	}
	return pair
}

func (c *Channel) isLengthOf(parts ...*Channel) bool {
	n, compared, misfit := len(c.raw), 0, 0.0
	for probe := range magnitudeProbes {
		t, length := (2*probe+1)*n/(2*magnitudeProbes), 0.0
		for _, part := range parts {
			length = math.Hypot(length, part.raw[t])
		}
		if off := (c.raw[t] - length) / (magnitudeTolerance * c.Scale); !math.IsNaN(off) {
			compared, misfit = compared+1, misfit+off*off
		}
		if misfit > magnitudeProbes {
			return false
		}
	}
	return compared >= magnitudeProbes/4
}
