package notify

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// The limits keep a letter within what Slack, Teams and Mattermost take, even if every character needs escaping.
// Services that take less get it cut further.
const (
	maxListed         = 8
	maxTitleRunes     = 150
	maxParagraphRunes = 900
	timeLayout        = "2006-01-02 15:04 UTC"
)

// letter is a message for people, in plain text with no line breaks. A channel must keep it from being read as markup.
type letter struct {
	title      string
	paragraphs []string
	// link is the page of the first alert, or empty.
	link string
	// id is the same for a repeat of the letter.
	id string
}

// newLetter takes firings or resolutions, all of one structure.
func newLetter(site Site, news []entry) letter {
	news = slices.Clone(news)
	slices.SortStableFunc(news, func(a, b entry) int { return cmp.Compare(gravity(b.Alert), gravity(a.Alert)) })
	first := news[0]
	status := strings.ToUpper(first.Alert.Severity)
	if site.isVerdict(first) {
		status = "VERDICT"
	} else if first.resolved() {
		status = "RESOLVED"
	}
	title := fmt.Sprintf("[%s] %s: %s", status, site.name(first.Structure), headline(news))
	if first.resolved() && len(news) == 1 && first.Alert.Resolution != "" {
		title += ": " + first.Alert.Resolution
	}
	l := letter{
		title: plain(title, maxTitleRunes), link: site.link(first.Notification),
		id: fmt.Sprintf("%s.%t.%d", first.Alert.ID(first.Structure), first.resolved(), len(news)),
	}
	for _, e := range news[:min(len(news), maxListed)] {
		l.paragraphs = append(l.paragraphs, plain(describe(e.Alert), maxParagraphRunes))
	}
	if more := len(news) - maxListed; more > 0 {
		l.paragraphs = append(l.paragraphs, fmt.Sprintf("And %d more, which the status page lists.", more))
	}
	return l
}

// isVerdict tells the end of a shock's alert, which may be bad news and must not read as an all-clear.
func (s Site) isVerdict(e entry) bool {
	return e.resolved() && e.Alert.Rule == cmp.Or(s.ShockRules[e.Structure], string(alert.Shock)) && e.Alert.Resolution != alert.Accepted
}

// headline names each rule once, such as "frequency-drop on mode-1, mode-2; damping-rise on mode-1".
func headline(news []entry) string {
	var parts []string
	for _, same := range groupBy(news, func(e entry) string { return e.Alert.Rule }) {
		var subjects []string
		for _, e := range same {
			if subject := cmp.Or(e.Alert.Mode, e.Alert.Channel); subject != "" && !slices.Contains(subjects, subject) {
				subjects = append(subjects, subject)
			}
		}
		parts = append(parts, strings.TrimSuffix(same[0].Alert.Rule+" on "+strings.Join(subjects, ", "), " on "))
	}
	return strings.Join(parts, "; ")
}

func describe(a alert.Alert) string {
	if a.End == nil {
		return fmt.Sprintf("%s fired at %s: %s", alertName(a), a.Start.UTC().Format(timeLayout), a.Summary)
	}
	text := fmt.Sprintf("%s fired at %s and ended at %s", alertName(a), a.Start.UTC().Format(timeLayout), a.End.UTC().Format(timeLayout))
	text = strings.TrimSuffix(strings.TrimSuffix(text+": "+a.Resolution, ": "), ".") + "."
	if a.AcknowledgedBy != "" {
		text += strings.TrimSuffix(" Acknowledged by "+a.AcknowledgedBy+": "+a.Note, ": ")
	}
	return text
}

// plain puts text on one line, without control characters or marks that turn the direction of writing.
func plain(text string, maxRunes int) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "\uFFFD"), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	})
	return cut(strings.Join(words, " "), maxRunes)
}

func cut(text string, maxRunes int) string {
	if runes := []rune(text); len(runes) > maxRunes {
		return string(runes[:maxRunes-1]) + "…"
	}
	return text
}

func (l letter) body() string { return strings.Join(l.paragraphs, "\n\n") }

// withLink ends text with the link, if there is one.
func (l letter) withLink(text string) string { return strings.TrimSpace(text + "\n\n" + l.link) }
