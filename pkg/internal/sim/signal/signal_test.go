package signal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestFrameModesSolveThePapersMatrices(t *testing.T) {
	stiffness := mat.NewDense(4, 4, []float64{2, -1, 0, 0, -1, 2, -1, 0, 0, -1, 2, -1, 0, 0, -1, 1})
	stiffness.Scale(2*2500, stiffness)
	s := Frame{}.Start()
	for _, m := range s.Modes(Mild()) {
		omega, shape := 2*math.Pi*m.FrequencyHz, mat.NewVecDense(4, m.Shape)
		var residual mat.VecDense
		residual.MulVec(stiffness, shape)
		residual.AddScaledVec(&residual, -2*omega*omega, shape)
		if residual.Norm(2) > 1e-8 || math.Abs(m.Damping-omega/2000) > 1e-12 {
			t.Errorf("%+v is no mode of the frame", m)
		}
	}
	if math.Abs(s.noiseSD-0.05) > 0.0005 {
		t.Errorf("the sensor noise is %v m/s², want the paper's 0.05", s.noiseSD)
	}
}

func TestSamplesDoNotDependOnHowTheyAreSplit(t *testing.T) {
	whole, parts := Bridge{Seed: 1}.Start().Next(3000, Mild()), Bridge{Seed: 1}.Start()
	if joined := append(parts.Next(1234, Mild())[2], parts.Next(1766, Mild())[2]...); !slices.Equal(joined, whole[2]) {
		t.Error("two calls differ from one")
	}
}

func TestTrafficIsUneven(t *testing.T) {
	kurtosis := func(b Bridge) float64 { return stat.ExKurtosis(b.Start().Next(60000, Mild())[3], nil) }
	if steady, uneven := kurtosis(Bridge{Steady: true}), kurtosis(Bridge{}); math.Abs(steady) > 0.4 || uneven < 2 {
		t.Errorf("excess kurtosis: %.2f when steady, %.2f under traffic", steady, uneven)
	}
}

func TestFrostRaisesAndDamageLowers(t *testing.T) {
	s := Bridge{}.Start()
	frozen, damaged := s.Modes(Conditions{TemperatureC: -10}), s.Modes(Conditions{TemperatureC: 10, Drop: []float64{0.03}})
	for i, m := range s.Modes(Mild()) {
		if rise := frozen[i].FrequencyHz/m.FrequencyHz - 1; rise < 0.05 || rise > 0.14 {
			t.Errorf("frost raises mode %d by %.3f", i+1, rise)
		}
	}
	if math.Abs(damaged[0].FrequencyHz-0.97*3.9) > 1e-12 || damaged[1].FrequencyHz != 5 {
		t.Errorf("damage to the first mode gives %v and %v Hz", damaged[0].FrequencyHz, damaged[1].FrequencyHz)
	}
}
