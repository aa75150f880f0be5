package shock

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/sim/signal"
)

func wantStarts(t *testing.T, shocks []Record, seconds ...float64) {
	t.Helper()
	near := func(r Record, s float64) bool { return !r.Start.Before(at(s)) && r.Start.Before(at(s+1)) }
	if !slices.EqualFunc(shocks, seconds, near) {
		t.Fatalf("want shocks at %v s, got\n%s", seconds, strings.Join(describe(shocks), "\n"))
	}
}

func TestAStrikeIsRecordedAsSent(t *testing.T) {
	samples := record(1200, 1, strike{700, 730, 300})
	for i := range samples[1] {
		samples[1][i] += 9.81
	}
	shocks, shaken := scan(t, settings(), samples)
	wantStarts(t, shocks, 700)
	r := shocks[0]
	if r.End.Before(at(730)) || r.End.After(at(760)) || !slices.Equal(shaken, []int{5, 6}) {
		t.Errorf("it ended at %v and shook the windows %v", r.End, shaken)
	}
	for c, trace := range r.Waveform {
		first := int(trace.Start.Sub(t0).Seconds() * rateHz)
		want := traces(t0, rateHz, names, samples)[c].Samples[first:][:len(trace.Samples)]
		if trace.Start != at(668) || trace.End().Sub(r.End).Truncate(time.Second) != time.Minute || !slices.Equal(trace.Samples, want) {
			t.Errorf("%s is kept from %v to %v, or not as sent", trace.Channel, trace.Start, trace.End())
		}
		peak, _ := farthest(want, []float64{0, 9.81, 0}[c])
		if math.Abs(r.Peaks[c].Peak/peak-1) > 1e-3 || r.Peak < r.Peaks[c].Peak {
			t.Errorf("%s has the peak %g, want %g; the largest is said to be %g", trace.Channel, r.Peaks[c].Peak, peak, r.Peak)
		}
	}
}

func TestFaultsAreNotShocks(t *testing.T) {
	const huge = 100
	random := rand.New(rand.NewPCG(1, 1))
	// Each gives what channel c reads, s seconds after the fault began, in place of x.
	faults := map[string]func(c int, s, x float64) float64{
		"a spike in one channel":  func(c int, s, x float64) float64 { return x + when(c == 0 && s == 0, huge) },
		"a spike in all channels": func(c int, s, x float64) float64 { return x + when(s == 0, huge) },
		"a short burst in all":    func(c int, s, x float64) float64 { return x + when(s < 0.4, huge*random.NormFloat64()) },
		"a loose cable":           func(c int, s, x float64) float64 { return x + when(c == 1 && s < 200, huge*random.NormFloat64()) },
		"a step in offset":        func(c int, s, x float64) float64 { return x + huge },
		"a drop to zero and back": func(c int, s, x float64) float64 { return when(s >= 1.2, x) },
		"a restart that settles":  func(c int, s, x float64) float64 { return x + when(s < 20, math.NaN()) + huge*math.Exp((20-s)/3) },
		"a rising wind":           func(c int, s, x float64) float64 { return 9.81 + (x-9.81)*math.Exp(s/120) },
	}
	for name, fault := range faults {
		for _, begins := range []int{60, 700} {
			samples := record(1300, 2)
			for c := range samples {
				for i := range samples[c] {
					if samples[c][i] += 9.81; i >= begins*rateHz+7 {
						samples[c][i] = fault(c, float64(i-begins*rateHz-7)/rateHz, samples[c][i])
					}
				}
			}
			if shocks, shaken := scan(t, settings(), samples); len(shocks)+len(shaken) > 0 {
				t.Errorf("%s at %d s shook the windows %v: %v", name, begins, shaken, describe(shocks))
			}
		}
	}
}

func when(condition bool, x float64) float64 {
	if condition {
		return x
	}
	return 0
}

func TestAShockDoesNotHideTheNext(t *testing.T) {
	cfg := settings()
	cfg.Learn = 10 * time.Minute
	shocks, _ := scan(t, cfg, record(3600, 3, strike{900, 910, 3000}, strike{980, 985, 1000}, strike{2000, 2005, 300}, strike{2700, 2705, 300}, strike{3300, 3305, 300}))
	wantStarts(t, shocks, 900, 980, 2000, 2700, 3300)
	if first, later := shocks[0].Summary, shocks[2].Summary; !strings.Contains(first, "no earlier shock") || !strings.Contains(later, "times the largest shock before") {
		t.Errorf("they say\n%s\n%s", first, later)
	}
	t.Log(shocks[0].Summary, shocks[2].Summary)
}

func TestANewGainIsOneShock(t *testing.T) {
	shocks, shaken := scan(t, settings(), record(3600, 4, strike{900, 3600, 1000}))
	wantStarts(t, shocks, 900)
	if len(shaken) > 4 {
		t.Errorf("it shook the windows %v", shaken)
	}
}

func TestAWindowThatEndsInAStrikeIsShaken(t *testing.T) {
	shocks, shaken := scan(t, settings(), record(1000, 5, strike{719.5, 722, 1000}))
	wantStarts(t, shocks, 719.5)
	if !slices.Equal(shaken, []int{5, 6}) {
		t.Errorf("it shook the windows %v", shaken)
	}
}

func TestAnAbsoluteThreshold(t *testing.T) {
	cfg := settings()
	cfg.Above, cfg.Sensors = map[string]float64{"deck2": 0.2}, map[string]monitor.Sensor{"deck1": {Unit: "m/s2", Scale: 1}, "deck2": {Unit: "mg", Scale: 1000}, "deck3": {Unit: "g", Scale: 0.01}}
	samples := record(1200, 6, strike{300, 305, 3}, strike{700, 705, 30})
	samples[1][100*rateHz] = 5
	shocks, _ := scan(t, cfg, samples)
	if len(shocks) != 1 || shocks[0].Start.Before(at(700)) || shocks[0].Channel != "deck2" || !strings.Contains(shocks[0].Summary, "the threshold is 200 mg") {
		t.Errorf("got %v", describe(shocks))
	}
}

func TestTrainsBecomeUsual(t *testing.T) {
	// The first trains come to a detector that has seen only stillness, and are as an earthquake to it.
	span := signal.Railway{TrainsAnHour: 6, Seed: 1}.Start()
	shocks, _ := scan(t, Config{RateHz: span.RateHz, Channels: span.Channels, Learn: time.Hour}, span.Next(int(2*3600*span.RateHz)))
	if len(shocks) > habitWhileLearning {
		t.Errorf("got %v", describe(shocks))
	}
}

func TestStateIsChecked(t *testing.T) {
	for state, want := range map[string]string{"\xa1\x67version\x09": "upgrade it", "junk": "damaged"} {
		if _, err := New(settings(), []byte(state)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", state, err)
		}
	}
}

var addGolden = flag.Bool("add-golden", false, "store a sample of the present version of the state")

// TestOpensEveryEarlierState carries on from states that were stored in the middle of a shock. A released one never changes.
func TestOpensEveryEarlierState(t *testing.T) {
	stream := messages("g", names, record(900, 7, strike{400, 405, 1000}, strike{700, 730, 300}), rateHz)
	before := newRig(t, settings(), 2*minute, 0).run(stream[:705])
	if *addGolden {
		if err := os.WriteFile(fmt.Sprintf("testdata/state-%d.cbor", stateVersion), before.state, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for version := 1; version <= stateVersion; version++ {
		after := newRig(t, settings(), 2*minute, 0)
		var err error
		if after.state, err = os.ReadFile(fmt.Sprintf("testdata/state-%d.cbor", version)); err != nil {
			t.Fatal(err)
		}
		after.checkpoint = before.checkpoint
		after.restart()
		wantStarts(t, after.run(stream).shocks, 700)
		if summary := after.shocks[0].Summary; len(after.heard) > 0 || !strings.Contains(summary, "lasted") || !strings.Contains(summary, "largest shock before") {
			t.Errorf("version %d was heard of anew at %v, or ends with %q", version, after.heard, summary)
		}
	}
}
