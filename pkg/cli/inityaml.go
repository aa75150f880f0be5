package cli

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/text"
)

// yaml writes the settings, with comments on those that a record cannot tell.
func (d *draft) yaml() string {
	var out strings.Builder
	line := func(setting, comment string) {
		if comment != "" {
			setting = fmt.Sprintf("%-36s  # %s", setting, comment)
		}
		out.WriteString(setting + "\n")
	}
	out.WriteString("# Settings for modald. docs/settings.md has every key.\n")
	line("data_dir: data", "the database and the stream, beside this file")
	line("structures:", "")
	line("  - id: "+yamlText(d.id), "")
	line("    rate_hz: "+strconv.FormatFloat(d.rateHz, 'f', -1, 64), "")
	line("    channels: "+yamlList(d.channels), "")
	if len(d.environment) > 0 {
		line("    environment: "+yamlList(d.environment), "slow readings that may move the frequencies")
	} else {
		line("    # environment: [deck_temp]", "with a thermometer, smaller changes are seen")
	}
	if len(d.modesHz) > 0 {
		found := make([]string, len(d.modesHz))
		for i, hz := range d.modesHz {
			found[i] = fmt.Sprint(text.Round(hz, 3))
		}
		line("    # The record has modes at "+strings.Join(found, ", ")+" Hz.", "")
	}
	if d.bandHz[1] > 0 {
		line(fmt.Sprintf("    band_hz: [%g, %g]", d.bandHz[0], d.bandHz[1]), "")
	}
	line("    window: "+config.FormatDuration(d.window), "")
	line("    # hop: 1h", "if the logger records only once in so long")
	line("    # inbox: ./incoming", "a folder in which the logger leaves new files")
	header := "    sensors:\n"
	for i, unit := range d.units {
		if unit != "" {
			fmt.Fprintf(&out, "%s      %s: {unit: %s}\n", header, yamlText(d.channels[i]), yamlText(settingName(unit)))
			header = ""
		}
	}
	return out.String()
}

// yamlText quotes all but a plain word.
func yamlText(s string) string {
	plain := func(r rune) bool { return r == '_' || r == '-' || r >= '0' && r <= '9' || unicode.IsLetter(r) }
	if first, _ := utf8.DecodeRuneInString(s); unicode.IsLetter(first) && strings.TrimFunc(s, plain) == "" && !strings.EqualFold(s, "null") {
		return s
	}
	return strconv.Quote(s)
}

func yamlList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = yamlText(name)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
