package tdms

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// scale is the polynomials that turn raw values into the channel's unit, in the order in which they apply. Each
// has its coefficients from the constant up.
type scale [][]float64

func (s scale) apply(values []float64) {
	for _, coefficients := range s {
		for i, x := range values {
			y := 0.0
			for k := len(coefficients) - 1; k >= 0; k-- {
				y = y*x + coefficients[k]
			}
			if values[i] = y; math.IsInf(y, 0) {
				values[i] = math.NaN()
			}
		}
	}
}

// scaleOf follows the chain of scales from the last back to the raw values. The scales are the channel's own, or
// else those of its group or of the file.
func (r *reader) scaleOf(channel *object) (scale, error) {
	const maxScales, maxCoefficients = 64, 64
	group := "/'" + strings.ReplaceAll(channel.path[0], "'", "''") + "'"
	var properties map[string]property
	count := 0
	for _, o := range []*object{channel, r.byPath[group], r.byPath["/"]} {
		if o != nil && count == 0 {
			properties, count = o.properties, o.scales(maxScales)
		}
	}
	if properties["NI_Scaling_Status"].text == "scaled" {
		return nil, nil
	}
	var s scale
	for at := count - 1; at >= 0; {
		get := func(name string) (property, bool) {
			p, ok := properties[fmt.Sprintf("NI_Scale[%d]_%s", at, name)]
			return p, ok
		}
		number := func(name string) float64 { p, _ := get(name); return p.number }
		kind, _ := get("Scale_Type")
		switch kind.text {
		case "", "AdvancedAPI":
			// The raw values count as a scale with no type.
		case "Linear":
			s = append(s, []float64{number("Linear_Y_Intercept"), number("Linear_Slope")})
		case "Polynomial":
			var coefficients []float64
			for k := range maxCoefficients {
				if p, ok := get(fmt.Sprintf("Polynomial_Coefficients[%d]", k)); ok {
					coefficients = append(coefficients, p.number)
				}
			}
			s = append(s, coefficients)
		default:
			return nil, fmt.Errorf("it has a scale of the type %q, which modald does not apply: save it with scaled values", kind.text)
		}
		source, ok := get(kind.text + "_Input_Source")
		if !ok || !(source.number < float64(at)) {
			break
		}
		at = int(source.number)
	}
	slices.Reverse(s)
	return s, nil
}

// scales counts the object's scales, up to a limit.
func (o *object) scales(limit int) (count int) {
	if stated, ok := o.properties["NI_Number_Of_Scales"]; ok && stated.number >= 0 {
		return int(min(stated.number, float64(limit)))
	}
	for name := range o.properties {
		var at int
		if strings.HasSuffix(name, "]_Scale_Type") {
			if _, err := fmt.Sscanf(name, "NI_Scale[%d]", &at); err == nil && at < limit {
				count = max(count, at+1)
			}
		}
	}
	return count
}
