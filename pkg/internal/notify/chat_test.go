package notify

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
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
		{"generic", "/in?key=k", "/in?key=k A <!channel> & *B*\n\n`@all` [x](y)\n\ndeck_z\n\nhttps://b.example/a"},
		{"generic", "/in?template=json&messagekey=body", `/in {"body":"` + "`@all`" + ` [x](y)\n\ndeck_z\n\nhttps://b.example/a","title":"A <!channel> & *B*"}`},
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

// Nothing is sent here: these are the services' own hosts.
func TestShoutrrrURLs(t *testing.T) {
	t.Parallel()
	for given, want := range map[string]string{
		"mattermost://chat.example:8065/key?disabletls=yes":          "http://chat.example:8065/hooks/key",
		"rocketchat://chat.example/a/b":                              "https://chat.example/hooks/a/b",
		"slack://hook:T1-B2-c3@webhook":                              "https://hooks.slack.com/services/T1/B2/c3",
		"slack://T1/B2/c3":                                           "https://hooks.slack.com/services/T1/B2/c3",
		"discord://token@12?thread_id=3":                             "https://discord.com/api/webhooks/12/token?thread_id=3",
		"telegram://1:t@telegram?chats=-5":                           "https://api.telegram.org/bot1:t/sendMessage?chat_id=-5",
		"teams://?host=https%3A%2F%2Fflow.example%2Fa%3Fsp%3D%252Fb": "https://flow.example/a?sp=%2Fb",
		"googlechat://chat.example/v1/m?key=k&token=t%3D":            "https://chat.example/v1/m?key=k&token=t%3D",
		"ntfy://me:pw@ntfy.example/bridges":                          "https://me:pw@ntfy.example/bridges",
		"generic://in.example/a?template=json&disabletls=yes":        "http://in.example/a?template=json",
		"mattermost://chat.example/key/another-channel":              "",
		"mattermost://chat.example/key?skiptlsverify=yes":            "",
		"slack://xoxb:1-2-3@C1":                                      "",
		"teams://group@tenant/a/b/c?host=org.example":                "",
		"telegram://1:t@telegram?chats=1,2":                          "",
	} {
		u, err := url.Parse(given)
		succeed(t, err)
		if own, err := fromShoutrrr(u); (err != nil) != (want == "") || err == nil && own.String() != want {
			t.Errorf("%s: got %v (%v), want %q", given, own, err, want)
		}
	}
	channels, err := parseService("smtp://mail.example:25/?fromAddress=a@example.org&fromName=North+Bridge&toAddresses=b@example.org&auth=None&encryption=None")
	succeed(t, err)
	if box := channels["b@example.org"].(mailbox); box.startTLS || box.port != 25 || box.from.Name != "North Bridge" {
		t.Errorf("got %+v", box)
	}
}
