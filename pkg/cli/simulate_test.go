package cli

import (
	"strings"
	"testing"
)

func TestASimulatedStrikeBeginsWhenItIsSaidTo(t *testing.T) {
	sound, _ := asGateway(t, 0, "", "simulate frame --duration 2s")
	struck, _ := asGateway(t, 0, "", "simulate frame --duration 2s --strike-after 1.5s --strike-lasts 0.1s --damage 5%%")
	// The header, and 1.5 s at 50 Hz.
	const same = 76
	before, after := strings.Split(sound, "\n"), strings.Split(struck, "\n")
	if len(after) != len(before) || after[same-1] != before[same-1] || after[same] == before[same] {
		t.Errorf("around the strike the rows are %q, and without it %q", after[same-1:same+1], before[same-1:same+1])
	}
	asGateway(t, 2, "need --strike-after", "simulate frame --strike 100")
	asGateway(t, 2, "must be above 1", "simulate frame --strike-after 1s --strike 0.5")
}
