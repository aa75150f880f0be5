package notify

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// fromShoutrrr turns a chat's URL as Shoutrrr writes it, which is how Watchtower and others take it, into the
// service's own. What it would have to ignore is refused, since that may be where the message is meant to go.
func fromShoutrrr(u *url.URL) (*url.URL, error) {
	query, path := u.Query(), strings.FieldsFunc(u.Path, func(r rune) bool { return r == '/' })
	own := &url.URL{Scheme: "https", Host: u.Host, Path: u.Path}
	if isYes(query.Get("disabletls")) || query.Get("scheme") == "http" {
		own.Scheme = "http"
	}
	query.Del("disabletls")
	query.Del("scheme")
	password, _ := u.User.Password()
	fits := true
	switch u.Scheme {
	case "mattermost":
		own.Path, fits = "/hooks"+u.Path, len(path) == 1
	case "rocketchat":
		own.Path, fits = "/hooks"+u.Path, len(path) == 2
	case "slack":
		if path = append([]string{u.Host}, path...); password != "" {
			path = strings.Split(password, "-")
		}
		own.Host, own.Path = "hooks.slack.com", "/services/"+strings.Join(path, "/")
		fits = len(path) == 3 && (password == "" || u.User.Username() == "hook")
	case "discord":
		own.Host, own.Path, fits = "discord.com", "/api/webhooks/"+u.Host+"/"+u.User.Username(), u.User != nil
		own.RawQuery = take(query, "thread_id").Encode()
	case "telegram":
		room := cmp.Or(query.Get("chats"), query.Get("channels"))
		take(query, "chats", "channels")
		own.Host, own.Path = "api.telegram.org", "/bot"+u.User.Username()+":"+password+"/sendMessage"
		own.RawQuery, fits = url.Values{"chat_id": {room}}.Encode(), password != "" && !strings.Contains(room, ",")
	case "teams":
		workflow, err := url.Parse(take(query, "host").Get("host"))
		own, fits = workflow, err == nil && workflow.Host != ""
	case "ntfy":
		own.User = u.User
	case "generic":
		own.User = u.User
		fallthrough
	default:
		own.RawQuery, query = query.Encode(), nil
	}
	if !fits || len(query) > 0 {
		return nil, fmt.Errorf("is not a form that modald takes, or has options that it lacks: write %s+ and then the webhook's own https:// URL", u.Scheme)
	}
	return own, nil
}

// mailAliases are Shoutrrr's names for the parameters of mail.
var mailAliases = map[string]string{"fromaddress": "from", "toaddresses": "to", "usestarttls": "starttls", "requirestarttls": "starttls"}

// mailParameters returns from, fromname, to and starttls, under those names.
func mailParameters(u *url.URL) (url.Values, error) {
	// A plus sign is common in an address, and must not become a space.
	given, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B"))
	if err != nil {
		return nil, errors.New("has parameters that cannot be read: put commas between addresses, and percent-encode ; and %")
	}
	parameters := url.Values{}
	for name, values := range given {
		name = strings.ToLower(name)
		switch name, value := cmp.Or(mailAliases[name], name), strings.ToLower(values[0]); {
		case slices.Contains([]string{"from", "fromname", "to", "starttls"}, name):
			parameters[name] = append(parameters[name], values...)
		case name == "encryption" && value == "implicittls":
			u.Scheme = "smtps"
		case name == "encryption" && value == "none":
			parameters.Add("starttls", "no")
		case name == "encryption" && value == "explicittls":
			parameters.Add("starttls", "yes")
		case name == "auth" || name == "encryption" && value == "auto":
			// The way to log in is chosen from those that the server offers.
		default:
			return nil, errors.New("has a parameter other than from, to and starttls")
		}
	}
	return parameters, nil
}

// take moves the named parameters out of query.
func take(query url.Values, names ...string) url.Values {
	taken := url.Values{}
	for _, name := range names {
		if query.Has(name) {
			taken[name] = query[name]
			query.Del(name)
		}
	}
	return taken
}

func isYes(word string) bool {
	return slices.Contains([]string{"yes", "true", "1"}, strings.ToLower(word))
}

func isNo(word string) bool {
	return slices.Contains([]string{"no", "false", "0"}, strings.ToLower(word))
}
