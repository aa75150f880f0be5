package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

const strangerInterval = 3 * time.Second

// reportStrangers tells of messages for structures that the settings lack. The stream takes them without
// complaint, so a slip in a gateway's subject would otherwise show nowhere.
func (d *Daemon) reportStrangers(ctx context.Context) {
	var subjectsSeen uint64
	var reported []string
	for ; ctx.Err() == nil; pause(ctx, strangerInterval, nil) {
		var subjects uint64
		for _, usage := range d.client.Usage() {
			subjects += usage.Subjects
		}
		if subjects == subjectsSeen {
			continue
		}
		senders, err := d.client.Structures(ctx)
		if err != nil {
			continue
		}
		strangers := without(senders, structureIDs(d.settings.Load()))
		if news := without(strangers, reported); len(news) > 0 {
			d.noisy.Warn("the stream holds messages for structures that are not in the settings", "structures", text.List(news))
		}
		subjectsSeen, reported = subjects, strangers
	}
}

func without(ids, unwanted []string) []string {
	unwanted = slices.Sorted(slices.Values(unwanted))
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		_, found := slices.BinarySearch(unwanted, id)
		return found
	})
}
