package notify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// channel takes letters to one mailbox or chat room.
type channel interface {
	send(ctx context.Context, l letter) error
}

// chatHosts tells the services that have hosts of their own, by a host or a domain above it.
var chatHosts = map[string]string{
	"hooks.slack.com": "slack", "chat.googleapis.com": "googlechat", "discord.com": "discord", "discordapp.com": "discord",
	"logic.azure.com": "teams", "api.powerplatform.com": "teams", "api.powerautomate.com": "teams", "flow.microsoft.com": "teams",
	"api.telegram.org": "telegram", "ntfy.sh": "ntfy",
}

// CheckService says what is wrong with the URL of a mail or chat service. It quotes no password, path or token.
func CheckService(address text.Secret) error {
	_, err := parseService(address)
	return err
}

// parseService returns a channel for each recipient of mail, so that one bad address stops no other. A chat has
// one channel, under the empty name.
func parseService(address text.Secret) (map[string]channel, error) {
	u, err := url.Parse(address.Reveal())
	switch {
	case err != nil:
		return nil, errors.New("is not a valid URL: check the port, and percent-encode special characters in a password")
	case u.Hostname() == "" && u.Scheme != "teams":
		return nil, errors.New("names no host: write smtp://host/?from=…&to=…, or the chat's webhook URL")
	case u.Scheme == "smtp" || u.Scheme == "smtps":
		return parseMail(u)
	}
	kind, transport, named := strings.Cut(u.Scheme, "+")
	if named {
		u.Scheme = transport
	} else if chats[kind] == nil {
		kind = chatAt(u.Hostname())
	} else if u, err = fromShoutrrr(u); err != nil {
		return nil, err
	}
	if chats[kind] == nil || u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("must start with smtp:// or smtps://, or be a chat's webhook URL with the service before it, as in "+
			"mattermost+https://host/hooks/…; the services are %s", strings.Join(slices.Sorted(maps.Keys(chats)), ", "))
	}
	to, err := chats[kind](u)
	return map[string]channel{"": to}, err
}

func chatAt(host string) string {
	for host = strings.ToLower(host); host != "" && chatHosts[host] == ""; {
		_, host, _ = strings.Cut(host, ".")
	}
	return chatHosts[host]
}
