package baseline

import "math"

var (
	// lagHours are the time constants of the lagged temperatures: a deck's skin, its body, and the ground.
	lagHours = [3]float64{3, 12, 48}
	// iceDegreeHours is how much frost fills each of three stores of ice, which warmth empties at the same rate.
	iceDegreeHours = [3]float64{30, 150, 500}
	// bendsC are the temperatures at which the slope may change.
	bendsC = [3]float64{5, 15, 25}
)

// heat is what a structure remembers of the temperature, in °C, and of frost, from 0 to 1.
type heat struct {
	Now    float64    `cbor:"now"`
	Lagged [3]float64 `cbor:"lagged"`
	Ice    [3]float64 `cbor:"ice"`
}

// steadyHeat is the state after a long time at one temperature.
func steadyHeat(celsius float64) heat {
	ice := frozen(celsius)
	return heat{celsius, [3]float64{celsius, celsius, celsius}, [3]float64{ice, ice, ice}}
}

// frozen rises from 0 towards 1 as the temperature falls through the first few degrees of frost.
func frozen(celsius float64) float64 { return math.Tanh(max(-celsius, 0) / 5) }

func (h *heat) advance(celsius, hours float64) {
	h.Now = celsius
	for i, tau := range lagHours {
		h.Lagged[i] += (celsius - h.Lagged[i]) * gain(hours, tau)
	}
	for i, capacity := range iceDegreeHours {
		h.Ice[i] = clamp(h.Ice[i]-h.Lagged[0]*hours/capacity, 0, 1)
	}
}

// frost is 0 when all of the structure is warm, and 1 when any of it may be frozen.
func (h *heat) frost() float64 {
	return max(clamp((4-min(h.Lagged[0], h.Lagged[1], h.Lagged[2]))/4, 0, 1), min(4*h.Ice[2], 1))
}

// addTo adds the thermal terms, which count in tens of degrees.
func (h *heat) addTo(d *design) {
	d.add((h.Lagged[0]-bendsC[1])/10, slopeSD)
	d.add((h.Now-h.Lagged[0])/10, slopeSD)
	d.add((h.Lagged[1]-h.Lagged[0])/10, slopeSD)
	d.add((h.Lagged[2]-h.Lagged[1])/10, slopeSD)
	d.add(max(bendsC[0]-h.Lagged[0], 0)/10, bendSD)
	d.add(max(bendsC[1]-h.Lagged[0], 0)/10, bendSD)
	d.add(max(h.Lagged[0]-bendsC[2], 0)/10, bendSD)
	for _, ice := range h.Ice {
		d.add(ice, iceSD)
	}
	d.add(frozen(h.Lagged[1]), iceSD)
	d.add(frozen(h.Lagged[2]), iceSD)
}
