package notify

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// trialRule is the rule that a test notification names.
const trialRule = "test-notification"

// Trial is the outcome of a test notification to one receiver.
type Trial struct {
	Receiver string
	Err      error
}

// Try sends every receiver a test alert about a structure, once and past the outbox. The alert is over at once,
// so that it leaves nothing open in a pager or in Alertmanager.
func Try(ctx context.Context, settings Settings, publish Publish, structure string, kind alert.Kind, severity string) []Trial {
	now := time.Now().UTC()
	fired := alert.Notification{ID: 1, Structure: structure, Over: true, Alert: alert.Alert{
		Rule: trialRule, Kind: kind, Severity: severity, Start: now,
		Summary: "This is a test of modald's notifications. It says nothing about the structure.",
	}}
	resolved := fired
	resolved.ID, resolved.Alert.End, resolved.Alert.Resolution = 2, &now, "the test is over"

	receivers := settings.receivers(publish)
	trials := make([]Trial, len(receivers))
	var running sync.WaitGroup
	for i, name := range slices.Sorted(maps.Keys(receivers)) {
		running.Go(func() {
			trials[i].Receiver = name
			for _, p := range receivers[name].pack([]entry{{Notification: fired}, {Notification: resolved}}) {
				if trials[i].Err = p.sendBy(ctx, time.Now(), defaultPace.timeout); trials[i].Err != nil {
					return
				}
			}
		})
	}
	running.Wait()
	return trials
}
