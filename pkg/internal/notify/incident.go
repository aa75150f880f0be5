package notify

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// An alert that fires this soon after the first of an incident, in sample time, is taken to have the same cause.
// Damage shows in some modes and rules hours later than in others. Channels that share a cable fail together.
const (
	structuralSpan = 12 * time.Hour
	blindSpan      = time.Hour
)

// service is a receiver that people read. It hears when an incident begins and when the last of its alerts has
// resolved. What happens between is kept in the outbox for that last message.
type service struct {
	site Site
	to   channel
}

// incident holds the firings of a structure's alerts that have one cause.
type incident []entry

// leader is the alert that the incident is named after: the gravest of its first message.
func (in incident) leader() alert.Alert {
	return in[max(0, slices.IndexFunc(in, func(e entry) bool { return e.AlertID == e.Incident }))].Alert
}

func (in incident) over() bool {
	return !slices.ContainsFunc(in, func(e entry) bool { return !e.Over })
}

// covers tells whether people who know of the incident would learn nothing by a message about a. That is never
// so if a could be the graver, or is an event of its own, as a shock or a level is.
func (in incident) covers(a alert.Alert) bool {
	first := in.leader()
	delay := a.Start.Sub(first.Start)
	switch {
	case in.over() || a.Kind != first.Kind || delay < 0:
		return false
	case a.Kind == alert.Blind:
		return a.Rule == first.Rule && delay <= blindSpan
	}
	return a.Mode != "" && first.Mode != "" && delay <= structuralSpan &&
		(first.Severity == "critical" || a.Rule == first.Rule && a.Severity == first.Severity)
}

func (s service) pack(queue []entry) []parcel {
	var parcels []parcel
	for _, entries := range groupBy(queue, func(e entry) [2]string { return [2]string{e.Structure, string(e.Alert.Kind)} }) {
		parcels = append(parcels, s.packStructure(entries)...)
	}
	return parcels
}

// packStructure takes the entries of one structure and kind. What has been tried together stays together, so that
// news is not tied to a message that the receiver refuses.
func (s service) packStructure(entries []entry) []parcel {
	var told []incident
	for _, members := range groupBy(filter(entries, func(e entry) bool { return e.kept() && !e.resolved() }), incidentOf) {
		told = append(told, members)
	}
	quiet := parcel{settlement: alert.Settlement{Keep: map[int64]int64{}}}
	var firings []entry
	for _, e := range filter(entries, func(e entry) bool { return !e.kept() && !e.resolved() }) {
		if i := slices.IndexFunc(told, func(in incident) bool { return in.covers(e.Alert) }); i >= 0 && e.tries == nil {
			quiet.settlement.Keep[e.ID] = told[i][0].Incident
		} else {
			firings = append(firings, e)
		}
	}

	var endings []parcel
	resolutions := filter(entries, entry.resolved)
	for _, in := range told {
		own := filter(resolutions, func(e entry) bool { return hasAlert(in, e) })
		if in.over() {
			endings = append(endings, parcel{news: own, settlement: alert.Settlement{Done: idsOf(slices.Concat(in, own)...)}})
			continue
		}
		for _, e := range filter(own, func(e entry) bool { return !e.kept() }) {
			quiet.settlement.Keep[e.ID] = in[0].Incident
		}
	}
	// The receiver may have been added after an alert fired.
	allFirings := filter(entries, func(e entry) bool { return !e.resolved() })
	for _, e := range filter(resolutions, func(e entry) bool { return !hasAlert(allFirings, e) }) {
		endings = append(endings, parcel{news: []entry{e}, settlement: alert.Settlement{Done: idsOf(e)}})
	}

	var parcels []parcel
	if len(quiet.settlement.Keep) > 0 {
		quiet.lane = fmt.Sprint("quiet ", entries[0].ID)
		parcels = append(parcels, quiet)
	}
	for _, together := range groupBy(endings, s.endingKeyOf) {
		parcels = append(parcels, s.ending(together))
	}
	for _, together := range groupBy(firings, func(e entry) *tries { return e.tries }) {
		parcels = append(parcels, s.beginning(together))
	}
	return parcels
}

// beginning is one message for alerts that have fired. They may begin several incidents.
func (s service) beginning(firings []entry) parcel {
	slices.SortStableFunc(firings, func(a, b entry) int { return cmp.Compare(gravity(b.Alert), gravity(a.Alert)) })
	var begun []incident
	keep := map[int64]int64{}
	for _, e := range firings {
		i := slices.IndexFunc(begun, func(in incident) bool { return in.covers(e.Alert) })
		if i < 0 {
			i, begun = len(begun), append(begun, nil)
		}
		begun[i] = append(begun[i], e)
		keep[e.ID] = begun[i][0].AlertID
	}
	return s.parcel(firings, alert.Settlement{Keep: keep})
}

// endingKey is shared by the incidents whose end one message may tell. A verdict needs a title of its own.
type endingKey struct {
	tries   *tries
	verdict int64
}

func (s service) endingKeyOf(p parcel) endingKey {
	key := endingKey{tries: triesOf(p.news)}
	if len(p.news) > 0 && s.site.isVerdict(p.news[0]) {
		key.verdict = p.news[0].ID
	}
	return key
}

// ending is one message for incidents that are over.
func (s service) ending(incidents []parcel) parcel {
	var news []entry
	var done []int64
	for _, p := range incidents {
		news, done = append(news, p.news...), append(done, p.settlement.Done...)
	}
	if len(news) == 0 {
		// They resolved while the receiver was not in the settings.
		return parcel{lane: fmt.Sprint(done[0]), settlement: alert.Settlement{Done: done}}
	}
	return s.parcel(news, alert.Settlement{Done: done})
}

// parcel has a lane of its own, since a resolution is not packed before its firing has been delivered.
func (s service) parcel(news []entry, settlement alert.Settlement) parcel {
	_, byMail := s.to.(mailbox)
	return parcel{
		lane: fmt.Sprint(news[0].ID), news: news, settlement: settlement, slow: byMail,
		send: func(ctx context.Context) error { return s.to.send(ctx, newLetter(s.site, news)) },
	}
}

func incidentOf(e entry) int64 { return e.Incident }

func hasAlert(entries []entry, of entry) bool {
	return slices.ContainsFunc(entries, func(e entry) bool { return e.AlertID == of.AlertID })
}

func filter(entries []entry, keep func(entry) bool) []entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !keep(e) })
}

// gravity ranks the usual severities. One of the user's own counts as a warning.
func gravity(a alert.Alert) int {
	return map[string]int{"critical": 1, "info": -1}[a.Severity]
}
