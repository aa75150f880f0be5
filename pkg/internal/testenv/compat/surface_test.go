package compat

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"strings"

	"github.com/modald/modald/pkg/internal/config"
)

// surface is the set of names that a program can rely on, each as a line such as "flag identify --json".
type surface map[string]bool

func (names surface) add(words ...string) { names[strings.Join(words, " ")] = true }

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z-]+(?: [a-z-]+)?)(?:  | <|$)`)
	flagInHelp    = regexp.MustCompile(`(?m)^ {2,6}(?:(-\w), )?(--[\w-]+)(=?)`)
	// variableInHelp finds the environment variables that stand in for flags.
	variableInHelp = regexp.MustCompile(`\$[A-Z_]+`)
	metricType     = regexp.MustCompile(`(?m)^# TYPE (modald_\w+) (\w+)$`)
	metricSeries   = regexp.MustCompile(`(?m)^(modald_\w+)\{(.*)\} `)
	metricLabel    = regexp.MustCompile(`(\w+)="`)
)

func (names surface) addCommands(s *site) {
	_, list, _ := strings.Cut(s.modald("--help"), "Commands:")
	for _, match := range commandInHelp.FindAllStringSubmatch(list, -1) {
		command := match[1]
		names.add("command", command)
		help := s.modald(append(strings.Fields(command), "--help")...)
		for _, flag := range flagInHelp.FindAllStringSubmatch(help, -1) {
			if names.add("flag", command, flag[2]+flag[3]); flag[1] != "" {
				names.add("flag", command, flag[1], "for", flag[2])
			}
		}
		for _, variable := range variableInHelp.FindAllString(help, -1) {
			names.add("variable", command, variable)
		}
	}
}

// addSettings adds the keys at and below path, and the words that they take.
func (names surface) addSettings(path string, t reflect.Type) {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return
	}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		if name == "" || name == "-" {
			continue
		}
		if names.add("setting", path+name); field.Type == reflect.TypeFor[config.Secret]() {
			names.add("setting", path+name+"_file")
		}
		for word := range strings.SplitSeq(field.Tag.Get("enum"), ",") {
			if word != "" {
				names.add("setting", path+name, "=", word)
			}
		}
		names.addSettings(path+name+".", field.Type)
	}
}

func (s *site) views() []string {
	if s.postgres == nil {
		return s.rows("SELECT name FROM sqlite_schema WHERE type = 'view'")
	}
	return s.rows("SELECT viewname FROM pg_views WHERE schemaname = current_schema()")
}

// addColumns numbers them, since a program that selects * goes by their order.
func (names surface) addColumns(s *site) {
	for _, view := range s.views() {
		columns, _ := s.query("SELECT * FROM " + view + " LIMIT 0")
		for i, column := range columns {
			names.add("column", view, fmt.Sprintf("%02d", i+1), column)
		}
	}
}

func (names surface) addMetrics(s *site) {
	_, page := s.get("/metrics")
	for _, match := range metricType.FindAllStringSubmatch(page, -1) {
		names.add("metric", match[1], "is a", match[2])
	}
	for _, series := range metricSeries.FindAllStringSubmatch(page, -1) {
		for _, label := range metricLabel.FindAllStringSubmatch(series[2], -1) {
			names.add("metric", series[1], "has", label[1])
		}
	}
}

var routes = []string{
	"/", "/healthz", "/readyz", "/metrics", "/structures/north", "/structures/north?range=7d&until=2024-06-05T00:00:00Z&show=shift&against=deck_temp",
	"/api/v1/structures", "/api/v1/structures/north", "/api/v1/structures/north/windows?range=all",
	"/api/v1/structures/north/alerts?range=all", "/api/v1/structures/north/result",
}

// addAnswers adds the routes, and the fields in all that modald writes for other programs.
func (names surface) addAnswers(s *site) {
	for _, route := range routes {
		if status, body := s.get(route); status == http.StatusOK {
			names.add("route", route)
			names.addFields("field "+route+" ", []byte(body))
		}
	}
	for _, post := range s.posted() {
		names.addFields("field webhook ", []byte(post))
	}
	names.addFields("field baseline show ", []byte(s.onStructure("baseline", "show", "--json")))
	names.addFields("field backtest ", []byte(s.onStructure("backtest", "--json")))
	header, _, _ := strings.Cut(s.onStructure("export"), "\n")
	for column := range strings.SplitSeq(header, ",") {
		names.add("column export", column)
	}
}

// addFields adds the path and the type of each value in data, if that is JSON.
func (names surface) addFields(path string, data json.RawMessage) {
	var object map[string]json.RawMessage
	var array []json.RawMessage
	switch {
	case !json.Valid(data) || string(data) == "null":
	case json.Unmarshal(data, &object) == nil:
		for name, value := range object {
			names.addFields(path+"."+name, value)
		}
	case json.Unmarshal(data, &array) == nil:
		for _, value := range array {
			names.addFields(path+"[]", value)
		}
	case data[0] == '"':
		names.add(path, "is text")
	case data[0] == 't' || data[0] == 'f':
		names.add(path, "is a boolean")
	default:
		names.add(path, "is a number")
	}
}
