package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/modald/modald/pkg/internal/testenv"
)

const leastSettings = "structures:\n  - id: north\n    rate_hz: 100\n    channels: [a, b]\n"

func parsed(t *testing.T, source string) *Config {
	t.Helper()
	c, err := Parse([]byte(source), "/etc/modald")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func refused(t *testing.T, source, want string) string {
	t.Helper()
	_, err := Parse([]byte(source), t.TempDir())
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want an error with %q", err, want)
	}
	return err.Error()
}

func fileText(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Each file marks its mistakes with "# want: text", and must be found to have those and no others.
func TestEveryMistakeIsReportedOnItsLine(t *testing.T) {
	paths, _ := filepath.Glob("testdata/bad/*.yaml")
	if len(paths) == 0 {
		t.Fatal("no test files")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			_, err := Load(path)
			var got *Error
			if !errors.As(err, &got) {
				t.Fatalf("got %v, want mistakes", err)
			}
			wanted := 0
			for i, line := range strings.Split(fileText(t, path), "\n") {
				_, want, marked := strings.Cut(line, "# want: ")
				if !marked {
					continue
				}
				wanted++
				if !slices.ContainsFunc(got.Problems, func(p Problem) bool { return p.Line == i+1 && strings.Contains(p.Key+": "+p.Message, want) }) {
					t.Errorf("line %d: want %q in\n%v", i+1, want, got)
				}
			}
			if len(got.Problems) != wanted {
				t.Errorf("want %d mistakes in\n%v", wanted, got)
			}
		})
	}
}

func TestExamplesLoad(t *testing.T) {
	c, err := Load("testdata/example.yaml")
	if err != nil {
		t.Fatal(err)
	}
	s := c.Structures[0]
	if c.DataDir != "testdata/data" || s.ID != "north-bridge" || s.SSIOptions().BandHz != [2]float64{1, 15} || s.Baseline.Learn != 30*day ||
		!slices.Equal(s.WindowConfig().Environment, []string{"deck_temp"}) || s.MonitorConfig().Rules[0].For != 3*time.Hour {
		t.Errorf("got %+v", c)
	}
	if _, err := Load(filepath.Join(testenv.Root(t), "configs", "modald.yaml")); err != nil {
		t.Error(err)
	}
}

func TestDefaults(t *testing.T) {
	c := parsed(t, leastSettings+"    window: 2m\n    hop:\nhttp:\n")
	s := c.Structures[0]
	if c.DataDir != "/etc/modald/data" || c.HTTP.Listen != "127.0.0.1:9480" || c.NATS.Listen != "127.0.0.1:4222" || c.Log.Level != "info" ||
		s.Hop != 2*time.Minute || s.Lateness != 0 || len(s.MonitorConfig().Rules) == 0 {
		t.Errorf("got %+v", c)
	}
	if _, err := c.Structure("nort"); err == nil || !strings.Contains(err.Error(), `did you mean "north"?`) {
		t.Errorf("got %v", err)
	}
}

func TestHandEditedFilesReadAsCleanOnes(t *testing.T) {
	clean := fileText(t, "testdata/example.yaml")
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(swap("\n", "\r\n"))
		return encoded
	}
	legacy, _ := charmap.Windows1252.NewEncoder().String("# Brücke über die Aare\n" + clean)
	for name, source := range map[string]string{
		"byte-order mark":     "\uFEFF" + clean,
		"UTF-16":              wide(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 with no mark": wide(unicode.BigEndian, unicode.IgnoreBOM),
		"code page":           legacy,
		"CR":                  swap("\n", "\r"),
		"non-breaking spaces": swap("  ", "\u00a0\u00a0", ": ", ":\u00a0"),
		"zero-width space":    swap("rate_hz", "rate\u200b_hz"),
		"tab after the colon": swap("rate_hz: ", "rate_hz:\t"),
		"Markdown fence":      "```yaml\n" + clean + "```\n",
		"document marks":      "---\n" + clean + "...\n",
		"letter case":         swap("down", "Down", "30d", "30D", "3h", "3H"),
		"spelled-out units":   swap("30d", "30 days", "10m", "10 min", "hz: 100", "hz: 100 Hz", "1%", "1 %"),
		"other numerals":      swap("hz: 100", `hz: "0100.0"`, "[1, 15]", "[1.0, 1.5e1]", "30d", "4w2d", "3h", "0.125d"),
	} {
		t.Run(name, func(t *testing.T) {
			if got, want := parsed(t, source), parsed(t, clean); !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v\nwant %+v", got, want)
			}
		})
	}
	refused(t, strings.Replace(leastSettings, "[a,", "[br\xfccke,", 1), "save it as UTF-8")
}

func TestAnchorsAndMerges(t *testing.T) {
	c := parsed(t, `
x-site: &site {rate_hz: 100, window: 5m, channels: &deck [a, b]}
x-fast: &fast {rate_hz: 200, hop: 1m}
structures:
  - {<<: *site, id: north}
  - {window: 2m, <<: [*fast, *site], id: south, channels: *deck}
`)
	north, south := c.Structures[0], c.Structures[1]
	if north.RateHz != 100 || north.Window != 5*time.Minute || south.RateHz != 200 || south.Window != 2*time.Minute || len(south.Channels) != 2 {
		t.Errorf("got %+v and %+v", north, south)
	}
	refused(t, "x-s: &s {rate_hz: fast, channels: [a]}\nstructures: [{<<: *s, id: a}, {<<: *s, id: b}]", "has 1 mistake:")
}

func TestExpansionIsBounded(t *testing.T) {
	source := "x-0: &m0 {rate_hz: 100}\n"
	for i := 1; i < 12; i++ {
		source += fmt.Sprintf("x-%d: &m%d {<<: [%s]}\n", i, i, strings.Repeat(fmt.Sprintf("*m%d, ", i-1), 10))
	}
	refused(t, source+"structures: [*m11]", "once its aliases are expanded")
}

func TestLimitsOnCounts(t *testing.T) {
	var channels, structures []string
	for i := range maxStructures + 1 {
		channels = append(channels, fmt.Sprint("c", i))
		structures = append(structures, fmt.Sprintf("{id: s%d, rate_hz: 100, channels: [a]}", i))
	}
	refused(t, strings.Replace(leastSettings, "a, b", strings.Join(channels[:129], ", "), 1), "129 channels, and the limit is 128")
	refused(t, "structures: ["+strings.Join(structures, ",\n")+"]", "20001 structures, and the limit is 20000")
}

func TestVariables(t *testing.T) {
	const hostile = "x\"\n  listen: 0.0.0.0:80 # ${HOME} }"
	t.Setenv("TEST_PASSWORD", hostile)
	t.Setenv("TEST_RATE", "256")
	t.Setenv("TEST_EMPTY", "")
	c := parsed(t, `
# ${TEST_UNSET} in a comment is left alone.
http: {password: ${TEST_PASSWORD}, user: "$${literal}"}
database: {url: ${TEST_EMPTY}}
structures:
  - id: site-${TEST_UNSET:-north}
    rate_hz: ${TEST_RATE}
    channels: [${TEST_EMPTY:-a}, b]
`)
	s := c.Structures[0]
	if c.HTTP.Password.Reveal() != hostile || c.HTTP.Listen != "127.0.0.1:9480" || c.HTTP.User != "${literal}" || c.Database.URL != "" ||
		s.ID != "site-north" || s.RateHz != 256 || s.Channels[0] != "a" {
		t.Errorf("got %+v", c)
	}
}

func TestSecretsStayOutOfMessages(t *testing.T) {
	t.Setenv("TEST_SECRET", "hunter2.\"x\"")
	for _, source := range []string{
		"database: {url: 'postgres://me:hunter2@db:port/x'}\n" + leastSettings,
		"database: {url: 'me:hunter2@db'}\n" + leastSettings,
		"database: postgres://me:hunter2@db/x\n" + leastSettings,
		"database:\n  url:postgres://me:hunter2@db/x\n" + leastSettings,
		"database: {url:hunter2}\n" + leastSettings,
		"database: {uri: hunter2}\n" + leastSettings,
		"http:\n  password: *hunter2\n" + leastSettings,
		"http:\n  password: !hunter2\n" + leastSettings,
		"http:\n  password: \"hunter2\n" + leastSettings,
		"http:\n  password: {hunter2}\n" + leastSettings,
		"http: {listen: ${TEST_SECRET}, password_file: ${TEST_SECRET}}\nlog: {level: ${TEST_SECRET}}\n" + leastSettings,
		"structures: [{id: ${TEST_SECRET}, rate_hz: ${TEST_SECRET}, channels: [${TEST_SECRET}, ${TEST_SECRET}]}]",
	} {
		if message := refused(t, source, "mistake"); strings.Contains(message, "hunter2") {
			t.Errorf("the secret shows in %s", message)
		}
	}

	c := parsed(t, "database: {url: 'postgres://me:hunter2@db/x'}\n"+leastSettings)
	var shown strings.Builder
	fmt.Fprintf(&shown, "%v %+v %#v %q", c, c, c, c.Database.URL)
	slog.New(slog.NewJSONHandler(&shown, nil)).Info("settings", "url", c.Database.URL, "database", c.Database)
	if err := json.NewEncoder(&shown).Encode(c); err != nil || strings.Contains(shown.String(), "hunter2") {
		t.Errorf("the secret shows in %s (%v)", &shown, err)
	}
}

func TestSecretFromFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(path, []byte("\uFEFFopen sesame\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := parsed(t, "http: {password_file: "+path+"}\n"+leastSettings).HTTP.Password.Reveal(); got != "open sesame" {
		t.Errorf("got %q", got)
	}
	refused(t, "http: {password: x, password_file: "+path+"}\n"+leastSettings, "keep one of them")
}

func TestDurationsReadBack(t *testing.T) {
	for written, want := range map[string]time.Duration{"0s": 0, "1.5s": 1500 * time.Millisecond, "3h20m": 200 * time.Minute, "30d": 720 * time.Hour, "1y1s": year + time.Second} {
		if got, err := ParseDuration(written); err != nil || got != want || FormatDuration(want) != written {
			t.Errorf("%s: got %v, %v, written as %s", written, got, err, FormatDuration(want))
		}
	}
	for _, written := range []string{"", "d", "1h30", "1e9h", "9999999999y", "99y99y", "1,5h"} {
		if got, err := ParseDuration(written); err == nil {
			t.Errorf("%q was read as %v", written, got)
		}
	}
}

func TestByteSizes(t *testing.T) {
	for written, want := range map[string]ByteSize{"4096": 4096, "512MB": 512e6, "1.5 GiB": 3 << 29, "10G": 0, "-1": 0, "1,5GB": 0, "9999999TB": 0} {
		var got ByteSize
		if err := got.UnmarshalText([]byte(written)); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %d, %v", written, got, err)
		}
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	manual := fileText(t, filepath.Join(testenv.Root(t), "docs", "settings.md"))
	var walk func(section reflect.Type)
	walk = func(section reflect.Type) {
		for section.Kind() == reflect.Slice || section.Kind() == reflect.Pointer {
			section = section.Elem()
		}
		if !isSection(section) {
			return
		}
		for _, k := range keysOf(section) {
			if !k.fromFile && !strings.Contains(manual, "`"+k.name+"`") && !strings.Contains(manual, "."+k.name+"`") {
				t.Errorf("docs/settings.md does not have the key %s of %s", k.name, section.Name())
			}
			walk(section.Field(k.field).Type)
		}
	}
	walk(reflect.TypeFor[Config]())
}

func FuzzParse(f *testing.F) {
	paths, _ := filepath.Glob("testdata/bad/*.yaml")
	for _, path := range append(paths, "testdata/example.yaml", "../../../configs/modald.yaml") {
		f.Add(fileText(f, path))
	}
	f.Fuzz(func(t *testing.T, source string) {
		if strings.Contains(source, "_file") {
			t.Skip("it would read files that the fuzzer makes up")
		}
		c, err := Parse([]byte(source), "/nowhere")
		if mistakes := new(Error); errors.As(err, &mistakes) {
			for _, p := range mistakes.Problems {
				if p.Line < 1 || p.Message == "" {
					t.Errorf("a mistake without a line or words: %+v", p)
				}
			}
			return
		}
		for _, s := range c.Structures {
			if err := errors.Join(s.WindowConfig().Check(), s.SSIOptions().Check(s.RateHz, len(s.Channels), int(s.Window.Seconds()*s.RateHz))); err != nil {
				t.Errorf("accepted settings that cannot run: %v", err)
			}
		}
	})
}
