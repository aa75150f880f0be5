package notify

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// How many characters of a letter's paragraphs fit beside its title and link. Discord takes 2,000 characters and
// ntfy 4,096 bytes. Slack takes 3,000 characters in a block, and the others more.
const (
	shortBodyRunes = 1200
	bodyRunes      = 3000
)

// chats makes the channel for each service from its URL.
var chats = map[string]func(*url.URL) (channel, error){
	"slack": posts(slackMessage), "teams": posts(teamsMessage), "discord": posts(discordMessage),
	"googlechat": posts(markupMessage), "mattermost": posts(markupMessage), "rocketchat": posts(markupMessage),
	"telegram": telegram, "ntfy": ntfy, "generic": generic,
}

// chat posts each letter as the JSON that format makes of it.
type chat[T any] struct {
	address text.Secret
	format  func(letter) T
}

func (c chat[T]) send(ctx context.Context, l letter) error {
	_, err := post(ctx, c.address, nil, c.format(l))
	return err
}

func posts[T any](format func(letter) T) func(*url.URL) (channel, error) {
	return func(u *url.URL) (channel, error) { return chat[T]{text.Secret(u.String()), format}, nil }
}

// inert replaces by look-alikes what would end a code span, and what makes a mention or a link even inside one.
var inert = strings.NewReplacer("`", "ˋ", "<", "‹", ">", "›", "@", "＠")

// inCodeSpans is for services that read markup in all text and have no escape that covers all of it.
func inCodeSpans(l letter, maxRunes int) string {
	text := inert.Replace(l.title + "\n\n" + cut(l.body(), maxRunes))
	return l.withLink("`" + strings.ReplaceAll(text, "\n\n", "`\n\n`") + "`")
}

// markupMessage has no field but the text: Google Chat refuses any that it does not know, and Mattermost takes
// "channel" for the destination.
func markupMessage(l letter) map[string]string {
	return map[string]string{"text": inCodeSpans(l, bodyRunes)}
}

func discordMessage(l letter) map[string]string {
	return map[string]string{"content": inCodeSpans(l, shortBodyRunes)}
}

type slackBody struct {
	// Text is what a push notification shows.
	Text   string       `json:"text"`
	Markup bool         `json:"mrkdwn"`
	Blocks []slackBlock `json:"blocks"`
}

type slackBlock struct {
	Type string    `json:"type"`
	Text slackText `json:"text"`
}

type slackText struct {
	Type string `json:"type"`
	Text string `json:"text"`
}

var slackEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func slackMessage(l letter) slackBody {
	m := slackBody{Text: slackEscapes.Replace(l.title), Blocks: []slackBlock{
		{"header", slackText{"plain_text", inert.Replace(l.title)}},
		{"section", slackText{"plain_text", inert.Replace(cut(l.body(), bodyRunes))}},
	}}
	if l.link != "" {
		m.Blocks = append(m.Blocks, slackBlock{"section", slackText{"mrkdwn", "<" + slackEscapes.Replace(l.link) + "|" + linkLabel + ">"}})
	}
	return m
}

const linkLabel = "Open in modald"

// card is an element of an Adaptive Card, or the message around one.
type card struct {
	Type        string `json:"type,omitempty"`
	Attachments []card `json:"attachments,omitempty"`
	ContentType string `json:"contentType,omitempty"`
	Content     *card  `json:"content,omitempty"`
	Version     string `json:"version,omitempty"`
	Body        []card `json:"body,omitempty"`
	Inlines     []card `json:"inlines,omitempty"`
	Text        string `json:"text,omitempty"`
	Weight      string `json:"weight,omitempty"`
	Actions     []card `json:"actions,omitempty"`
	Title       string `json:"title,omitempty"`
	URL         string `json:"url,omitempty"`
}

// teamsMessage is for a Workflows webhook, which posts the attachments. A TextRun, unlike a TextBlock, reads no Markdown.
func teamsMessage(l letter) card {
	content := card{Type: "AdaptiveCard", Version: "1.2"}
	for _, paragraph := range append([]string{l.title}, strings.Split(cut(l.body(), bodyRunes), "\n\n")...) {
		content.Body = append(content.Body, card{Type: "RichTextBlock", Inlines: []card{{Type: "TextRun", Text: paragraph}}})
	}
	content.Body[0].Inlines[0].Weight = "Bolder"
	if l.link != "" {
		content.Actions = []card{{Type: "Action.OpenUrl", Title: linkLabel, URL: l.link}}
	}
	return card{Type: "message", Attachments: []card{{ContentType: "application/vnd.microsoft.card.adaptive", Content: &content}}}
}

// telegram sets no parse_mode, so the text is plain but for mentions.
func telegram(u *url.URL) (channel, error) {
	room := u.Query().Get("chat_id")
	if room == "" || path.Base(u.Path) != "sendMessage" {
		return nil, errors.New("for Telegram must end in /bot<token>/sendMessage?chat_id=<id>")
	}
	return posts(func(l letter) map[string]string {
		return map[string]string{"chat_id": room, "text": l.withLink(inert.Replace(l.title + "\n\n" + cut(l.body(), bodyRunes)))}
	})(u)
}

// ntfy takes JSON only at the server's root, so the topic moves from the path into the message.
func ntfy(u *url.URL) (channel, error) {
	root, topic := path.Split(strings.TrimSuffix(u.Path, "/"))
	if topic == "" {
		return nil, errors.New("for ntfy must end in the topic")
	}
	u.Path, u.RawPath = root, ""
	return posts(func(l letter) map[string]string {
		return withoutEmpty(map[string]string{"topic": topic, "title": l.title, "message": cut(l.body(), shortBodyRunes), "click": l.link})
	})(u)
}

// generic is for any other service. It posts plain text, or JSON if the URL has template=json.
func generic(u *url.URL) (channel, error) {
	query := u.Query()
	options := take(query, "template", "titlekey", "messagekey")
	if len(options) == 0 {
		return plainText(u.String()), nil
	} else if !strings.EqualFold(options.Get("template"), "json") {
		return nil, errors.New("needs template=json, which is the only template, for titlekey and messagekey")
	}
	u.RawQuery = query.Encode()
	return posts(func(l letter) map[string]string {
		return map[string]string{cmp.Or(options.Get("titlekey"), "title"): l.title, cmp.Or(options.Get("messagekey"), "message"): l.withLink(l.body())}
	})(u)
}

type plainText text.Secret

func (address plainText) send(ctx context.Context, l letter) error {
	headers := http.Header{"Content-Type": {"text/plain; charset=utf-8"}}
	_, err := exchange(ctx, http.MethodPost, text.Secret(address), headers, []byte(l.withLink(l.title+"\n\n"+l.body())))
	return err
}
