package track

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func bestByTrial(gain [][]float64, taken []bool) float64 {
	if len(gain) == 0 {
		return 0
	}
	best := bestByTrial(gain[1:], taken)
	for j, g := range gain[0] {
		if !taken[j] {
			taken[j] = true
			best = max(best, g+bestByTrial(gain[1:], taken))
			taken[j] = false
		}
	}
	return best
}

func TestAssignFindsTheBestMatching(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 500 {
		gain, columns := make([][]float64, rng.IntN(6)), rng.IntN(6)
		for i := range gain {
			for range columns {
				gain[i] = append(gain[i], []float64{rng.NormFloat64(), rng.Float64(), 1, math.Inf(-1)}[rng.IntN(4)])
			}
		}
		matched, total := assign(gain)
		used := slices.DeleteFunc(slices.Sorted(slices.Values(matched)), func(j int) bool { return j < 0 })
		if want := bestByTrial(gain, make([]bool, columns)); math.Abs(total-want) > 1e-12 || len(slices.Compact(slices.Clone(used))) != len(used) {
			t.Fatalf("%v: got %v worth %g, want %g", gain, matched, total, want)
		}
	}
}

func vector(rng *rand.Rand, noise float64, values ...float64) Vector {
	re, im := make([]float64, len(values)), make([]float64, len(values))
	sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
	for i, v := range values {
		v += noise * rng.NormFloat64()
		re[i], im[i] = v*cos, v*sin
	}
	return RealVector(re, im)
}

func TestShapeIgnoresPhaseAndDeadChannels(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	var s Shape
	for range 50 {
		s.Add(vector(rng, 0.02, 1, 2, 3, -2), memoryWindows)
	}
	for _, c := range []struct {
		v    Vector
		want float64
	}{
		{vector(rng, 0, 1, 2, 3, -2), 1},
		{vector(rng, 0, 1, 2, math.NaN(), -2), 1},
		{vector(rng, 0, 1, 2, 3, -2, 9), 1},
		{vector(rng, 0, 2, -1, 0, 0), 0},
		{vector(rng, 0, 0, 0, 1, 0), 0.5},
	} {
		if mac, ok := s.MAC(c.v); !ok || math.Abs(mac-c.want) > 0.01 || (s.logRatio(c.v) > 2) != (c.want == 1) {
			t.Errorf("%v: MAC %g, log ratio %g; want MAC %g", c.v, mac, s.logRatio(c.v), c.want)
		}
	}
	if _, ok := s.MAC(vector(rng, 0, 1)); ok {
		t.Error("one channel gave a MAC")
	}
}

// rig feeds a tracker, and keeps the name given to each pole of the latest window.
type rig struct {
	Tracker
	rng     *rand.Rand
	now     time.Time
	earlier int
}

func newRig(seed uint64) *rig { return &rig{rng: rand.New(rand.NewPCG(seed, 0))} }

func (r *rig) pole(hz float64, shape ...float64) Pole {
	return Pole{LogHz: math.Log(hz) + 0.002*r.rng.NormFloat64(), Shape: vector(r.rng, 0.04, shape...)}
}

func (r *rig) step(poles ...Pole) []string {
	for i := range poles {
		poles[i].Index = i
	}
	r.now = r.now.Add(time.Hour)
	names := make([]string, len(poles))
	for _, n := range r.Step(r.now, poles) {
		if n.WindowStart.Equal(r.now) {
			names[n.Index] = r.Tracks[n.Track].Name
		} else {
			r.earlier++
		}
	}
	return names
}

func expectNames(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func TestCleanModesAreNamedByTheThirdWindow(t *testing.T) {
	r := newRig(1)
	r.step(r.pole(9), r.pole(4))
	r.step(r.pole(9), r.pole(4))
	if expectNames(t, r.step(r.pole(9), r.pole(4)), "mode-2", "mode-1"); r.earlier != 4 {
		t.Errorf("%d earlier poles were named, want 4", r.earlier)
	}
}

func TestStraysMakeNoTrack(t *testing.T) {
	r := newRig(2)
	for range 5000 {
		r.step(r.pole(4), r.pole(2+13*r.rng.Float64()), r.pole(2+13*r.rng.Float64()))
	}
	if len(r.Tracks) != 1 || math.Abs(r.Tracks[0].FrequencyHz()-4) > 0.01 {
		t.Errorf("%d tracks, the first at %g Hz", len(r.Tracks), r.Tracks[0].FrequencyHz())
	}
}

func TestShapeFollowsModesThatCross(t *testing.T) {
	r := newRig(3)
	for i := range 200 {
		names := r.step(r.pole(9.8*(1+0.0006*float64(i)), 1, 1, 0.5, 0.2), r.pole(10.3, 1, -1, 0.4, -0.6))
		if i >= leastSightings {
			expectNames(t, names, "mode-1", "mode-2")
		}
	}
}

func TestARotatingPairKeepsItsOrder(t *testing.T) {
	r, wrong := newRig(4), 0
	for range 500 {
		sin, cos := math.Sincos(2 * math.Pi * r.rng.Float64())
		names := r.step(r.pole(2, cos, sin, 2*cos, 2*sin, 0.5*cos, 0.5*sin), r.pole(2.03, -sin, cos, -2*sin, 2*cos, -0.5*sin, 0.5*cos))
		if !slices.Equal(names, []string{"mode-1", "mode-2"}) {
			wrong++
		}
	}
	if len(r.Tracks) != 2 || wrong > 25 {
		t.Errorf("%d tracks, and %d windows of 500 misnamed", len(r.Tracks), wrong)
	}
}

func TestACommonDropOntoANeighbourKeepsNames(t *testing.T) {
	r := newRig(5)
	for i := range 60 {
		factor := 1.0
		if i >= 40 {
			factor = 9.8 / 10.3
		}
		if names := r.step(r.pole(3.9*factor), r.pole(9.8*factor), r.pole(10.3*factor)); i >= leastSightings {
			expectNames(t, names, "mode-1", "mode-2", "mode-3")
		}
	}
}

func TestAJumpOntoStraysIsTakenBack(t *testing.T) {
	r := newRig(6)
	for range 100 {
		r.step(r.pole(4), r.pole(5))
	}
	expectNames(t, r.step(r.pole(3.6), r.pole(4.5)), "mode-1", "mode-2")
	expectNames(t, r.step(r.pole(4), r.pole(5)), "mode-1", "mode-2")
}

func TestOperatorsNamesAreKept(t *testing.T) {
	r := newRig(7)
	step := func() []string { return r.step(r.pole(3.9), r.pole(9.8), r.pole(10.3)) }
	for range 5 {
		step()
	}
	r.Adopt([]Named{{"high", 10.0}, {"low", 9.6}, {"absent", 20}})
	expectNames(t, step(), "mode-1", "low", "high")
	r.Adopt(nil)
	expectNames(t, step(), "mode-1", "low", "high")
	r.Adopt([]Named{{"mode-1", 9.8}})
	expectNames(t, step(), "low", "mode-1", "high")
}

func TestAModeThatSwitchesBetweenTwoValuesHasOneName(t *testing.T) {
	r := newRig(8)
	for i := range 600 {
		hz := 2.9
		if i > 50 && r.rng.Float64() < 0.45 {
			hz = 3.05
		}
		names := r.step(r.pole(hz), r.pole(8))
		if kept, other, found := r.Duplicate(); found {
			r.Merge(kept, other)
		}
		if i > 400 {
			expectNames(t, names, "mode-1", "mode-2")
		}
	}
}

func TestTwoClustersAreOneModeIfTheyNeverShareAWindow(t *testing.T) {
	cluster := func(logHz float64, presence uint64, shape ...float64) *Track {
		c := &Track{Level: logHz, Scatter: 1e-5, Age: 64, Presence: [4]uint64{presence}}
		for range 30 {
			c.Shape.Add(RealVector(shape, make([]float64, len(shape))), memoryWindows)
		}
		return c
	}
	const even, odd, either = 0x5555555555555555, 0xaaaaaaaaaaaaaaaa, 0x3333333333333333
	for name, c := range map[string]struct {
		other *Track
		one   bool
	}{
		"in turns":                {cluster(0.03, odd, 1, 2, 3), true},
		"independent":             {cluster(0.03, either, 1, 2, 3), false},
		"in turns, another shape": {cluster(0.03, odd, 3, 0, -1), false},
		"in turns, far apart":     {cluster(0.5, odd, 1, 2, 3), false},
	} {
		if odds := logOddsOfOne(cluster(0, even, 1, 2, 3), c.other); (odds > math.Log(mergeOdds)) != c.one || !c.one && odds > 0 {
			t.Errorf("%s: log odds %.1f", name, odds)
		}
	}
}
