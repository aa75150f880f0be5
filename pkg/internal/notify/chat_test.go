package notify

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/text"
)

func TestEachChatGetsItsOwnFormWithTextAsText(t *testing.T) {
	t.Parallel()
	l := letter{title: "A <!channel> & *B*", paragraphs: []string{"`@all` [x](y)", "deck_z"}, link: "https://b.example/a"}
	const spans = "`A ‹!channel› & *B*`\\n\\n`ˋ＠allˋ [x](y)`\\n\\n`deck_z`\\n\\nhttps://b.example/a"
	for _, c := range []struct{ kind, path, want string }{
		{"mattermost", "/hooks/key", `/hooks/key {"text":"` + spans + `"}`},
		{"rocketchat", "/hooks/a/b", `/hooks/a/b {"text":"` + spans + `"}`},
		{"googlechat", "/v1/spaces/a/messages?key=k&token=t%3D", `/v1/spaces/a/messages?key=k&token=t%3D {"text":"` + spans + `"}`},
		{"discord", "/api/webhooks/1/t", `/api/webhooks/1/t {"content":"` + spans + `"}`},
		{"slack", "/services/T/B/X", `/services/T/B/X {"text":"A &lt;!channel&gt; &amp; *B*","mrkdwn":false,"blocks":[` +
			`{"type":"header","text":{"type":"plain_text","text":"A ‹!channel› & *B*"}},` +
			`{"type":"section","text":{"type":"plain_text","text":"ˋ＠allˋ [x](y)\n\ndeck_z"}},` +
			`{"type":"section","text":{"type":"mrkdwn","text":"<https://b.example/a|Open in modald>"}}]}`},
		{"teams", "/workflows/1?sp=%2Frun", `/workflows/1?sp=%2Frun {"type":"message","attachments":[{` +
			`"contentType":"application/vnd.microsoft.card.adaptive","content":{"type":"AdaptiveCard","version":"1.2","body":[` +
			`{"type":"RichTextBlock","inlines":[{"type":"TextRun","text":"A <!channel> & *B*","weight":"Bolder"}]},` +
			`{"type":"RichTextBlock","inlines":[{"type":"TextRun","text":"` + "`@all`" + ` [x](y)"}]},` +
			`{"type":"RichTextBlock","inlines":[{"type":"TextRun","text":"deck_z"}]}],` +
			`"actions":[{"type":"Action.OpenUrl","title":"Open in modald","url":"https://b.example/a"}]}}]}`},
		{"telegram", "/bot1:t/sendMessage?chat_id=-5", `/bot1:t/sendMessage?chat_id=-5 {"chat_id":"-5","text":"` + strings.ReplaceAll(spans, "`", "") + `"}`},
		{"ntfy", "/bridges", `/ {"click":"https://b.example/a","message":"` + "`@all`" + ` [x](y)\n\ndeck_z","title":"A <!channel> & *B*","topic":"bridges"}`},
	} {
		requests := make(chan string, 1)
		standIn := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			requests <- r.RequestURI + " " + strings.NewReplacer(`\u003c`, "<", `\u003e`, ">", `\u0026`, "&").Replace(string(body))
		}))
		channels, err := parseService(text.Secret(c.kind + "+" + standIn.URL + c.path))
		succeed(t, err)
		succeed(t, channels[""].send(t.Context(), l))
		if got := <-requests; got != c.want {
			t.Errorf("%s got\n%s\nwant\n%s", c.kind, got, c.want)
		}
		standIn.Close()
	}
}

func TestServicesAreToldFromTheirHosts(t *testing.T) {
	t.Parallel()
	for host, want := range map[string]string{
		"hooks.slack.com": "slack", "prod-1.westeurope.logic.azure.com": "teams", "A.environment.API.powerplatform.com": "teams",
		"chat.googleapis.com": "googlechat", "notdiscord.com": "", "discord.com.example": "",
	} {
		if got := chatAt(host); got != want {
			t.Errorf("%s is taken for %q", host, got)
		}
	}
}
