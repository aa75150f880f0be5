package wire

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const subjectPrefix = "shm."

// Subject returns the NATS subject on which a gateway publishes for a structure. Either name may be "*",
// to subscribe to all.
func Subject(structure, gateway string) string {
	return subjectPrefix + structure + "." + gateway
}

// ParseSubject is the inverse of Subject, for a subject on which one can publish. An error is a *Refusal.
func ParseSubject(subject string) (structure, gateway string, err error) {
	names, prefixed := strings.CutPrefix(subject, subjectPrefix)
	structure, gateway, _ = strings.Cut(names, ".")
	if !prefixed || !isToken(structure) || !isToken(gateway) {
		return "", "", refuse(BadSubject,
			"subject %.80q is not shm.<structure>.<gateway>, each a name of 1 to %d bytes without spaces, dots, * or >", subject, MaxNameBytes)
	}
	return structure, gateway, nil
}

func isToken(name string) bool {
	forbidden := func(r rune) bool { return r == '.' || r == '*' || r == '>' || r == ' ' || !unicode.IsPrint(r) }
	return name != "" && len(name) <= MaxNameBytes && utf8.ValidString(name) && !strings.ContainsFunc(name, forbidden)
}
