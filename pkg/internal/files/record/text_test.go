package record

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
)

const testRows = 200

var noon = time.Date(2026, 6, 21, 12, 0, 0, 0, time.UTC)

// signal gives two channels of seeded noise that print exactly with four decimals.
func signal(rows int) [][]float64 {
	random := rand.New(rand.NewPCG(1, 2))
	samples := [][]float64{make([]float64, rows), make([]float64, rows)}
	for i := range rows {
		samples[0][i], samples[1][i] = math.Round(random.NormFloat64()*1e4)/1e4, math.Round(random.NormFloat64()*2e7)/1e4
	}
	return samples
}

// rowsOf prints the signal as comma-separated rows, each after what lead gives.
func rowsOf(rows int, lead func(i int) string) string {
	var b strings.Builder
	x := signal(rows)
	for i := range rows {
		fmt.Fprintf(&b, "%s%.4f,%.4f\n", lead(i), x[0][i], x[1][i])
	}
	return b.String()
}

func bare(int) string      { return "" }
func seconds(i int) string { return fmt.Sprintf("%.2f,", float64(i)/100) }

func dates(layout string) func(int) string {
	return func(i int) string { return noon.Add(time.Duration(i)*10*time.Millisecond).Format(layout) + "," }
}

func swap(s string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(s) }

func sameSamples(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool {
		return slices.EqualFunc(x, y, func(p, q float64) bool { return p == q || math.IsNaN(p) && math.IsNaN(q) })
	})
}

func parse(data []byte, opts Options) (*Record, error) {
	return readFile(open.FromBytes("", data), opts)
}

// read parses a file that must give one warning with the text warning, or none if that is empty.
func read(t *testing.T, file string, opts Options, warning string) *Record {
	t.Helper()
	rec, err := parse([]byte(file), opts)
	if err != nil {
		t.Fatal(err)
	}
	if warning == "" && len(rec.Warnings) > 0 || warning != "" && (len(rec.Warnings) != 1 || !strings.Contains(rec.Warnings[0], warning)) {
		t.Errorf("got warnings %q, want %q", rec.Warnings, warning)
	}
	return rec
}

func refuse(t *testing.T, file string, opts Options, want string) {
	t.Helper()
	if rec, err := parse([]byte(file), opts); err == nil {
		t.Errorf("read %q at %g Hz with warnings %q, want an error with %q", rec.Channels, rec.RateHz, rec.Warnings, want)
	} else if !strings.Contains(err.Error(), want) {
		t.Errorf("got %q, want %q", err, want)
	}
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write([]byte(s))
	w.Close()
	return b.String()
}

// zipped packs names and contents, in turn.
func zipped(files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for file := range slices.Chunk(files, 2) {
		member, _ := w.Create(file[0])
		member.Write([]byte(file[1]))
	}
	w.Close()
	return b.String()
}

func tarred(s string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	w.WriteHeader(&tar.Header{Name: "run.csv", Size: int64(len(s))})
	w.Write([]byte(s))
	w.Close()
	return b.String()
}

func must(s string, _ error) string { return s }

func TestVariantsReadAsTheCleanFile(t *testing.T) {
	const header = "time,deck,pier\n"
	body := rowsOf(testRows, seconds)
	clean := header + body
	lines := strings.SplitAfter(body, "\n")
	amid := func(insert string) string {
		return header + strings.Join(lines[:90], "") + insert + strings.Join(lines[90:], "")
	}
	quoted := `"` + strings.TrimSuffix(swap(clean, ",", `","`, "\n", "\"\n\""), `"`)
	for _, c := range []struct{ name, file, warning string }{
		{"clean", clean, ""},
		{"byte-order mark", "\uFEFF" + clean, ""},
		{"UTF-16", must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(swap(clean, ",", "\t", "\n", "\r\n"))), ""},
		{"UTF-16 with no mark", must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)), ""},
		{"UTF-32", must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(clean)), ""},
		{"code page", "Br\xfccke\n" + clean, ""},
		{"CR", swap(clean, "\n", "\r"), ""},
		{"no final line break", strings.TrimSpace(clean), ""},
		{"zeros after a power cut", clean + strings.Repeat("\x00", 500), ""},
		{"semicolons and decimal commas", swap(clean, ",", ";", ".", ","), ""},
		{"tabs and decimal commas", swap(clean, ",", "\t", ".", ","), ""},
		{"blanks and decimal commas", swap(clean, ",", "   ", ".", ",", "\n", " \n  "), ""},
		{"quoted decimal commas", swap(quoted, ".", ","), ""},
		{"pipes", swap(clean, ",", " | "), ""},
		{"comma and tab", swap(clean, ",", ",\t"), ""},
		{"trailing separator", swap(clean, "\n", ",\n"), ""},
		{"leading separator", "," + swap(clean, "\n", "\n,"), ""},
		{"separator hint", "sep=~\n" + swap(clean, ",", "~"), ""},
		{"typeset minus", swap(clean, "-", "−"), ""},
		{"Fortran exponent", header + swap(body, "\n", "D+00\n"), ""},
		{"titles", "Load test 3, span 2\n\nOperator,AB,\nChannels,2\nDate,2026-06-21,12:00\n,,\n" + clean, ""},
		{"title with as many cells", "North bridge,span two,east side\n" + clean, ""},
		{"title of numbers", "2026,6,21\n" + clean, ""},
		{"unusual units", header + "seconds,furlongs,ticks\n" + body, ""},
		{"group names", ",Accelerations,\n" + clean, ""},
		{"units", header + "s,m/s²,mg\n" + body, ""},
		{"rule under the header", swap(header+"----,----,----\n"+body, ",", "  "), ""},
		{"NumPy's header", "# logged by hand\n# " + header + swap(body, ",", " "), ""},
		{"blank rows", amid("\n,,\n  \n") + "\n,,\n", ""},
		{"comment", amid("# truck on span 2, 40 t\n"), ""},
		{"joined files", amid("\uFEFF" + header), ""},
		{"repeated row", amid(lines[89]), "repeated the row above, from line 92"},
		{"totals", clean + "\nMean,0.01,0.02\nEnd of data\n", "from line 203"},
		{"last line cut between cells", clean + "2.00,0.12", "cut short"},
		{"last line cut in a number", clean + "2.00,0.1234,12.3", "cut short"},
		{"remarks", "time,deck,pier,Comment\n" + strings.Replace(body, "\n", ",\"truck, \"\"heavy\"\"\nand slow\"\n", 1), ""},
		{"column of words", swap(clean, "pier\n", "pier,state\n", "\n", ",OK\n"), `column 4 (state) does not hold numbers: line 2 has "OK"`},
		{"index", ",time,deck,pier\n" + rowsOf(testRows, func(i int) string { return fmt.Sprint(i, ",", seconds(i)) }), ""},
		{"R's row names", header + rowsOf(testRows, func(i int) string { return fmt.Sprintf(`"%d",%s`, i+1, seconds(i)) }), ""},
		{"stated rate", "Sample rate: 0.1 kHz\ndeck,pier\n" + rowsOf(testRows, bare), "100 Hz, was taken from the line"},
		{"gzip", gzipped(clean), ""},
		{"zip", zipped("README.txt", "hello", "__MACOSX/._a", "x", "a.zip", clean), ""},
		{"tar in gzip", gzipped(tarred(clean)), ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			rec := read(t, c.file, Options{}, c.warning)
			if rec.RateHz != 100 || !slices.Equal(rec.Channels, []string{"deck", "pier"}) || !sameSamples(rec.Samples, signal(testRows)) {
				t.Errorf("got %q at %v Hz, %d samples from %v", rec.Channels, rec.RateHz, len(rec.Samples[0]), rec.Samples[0][0])
			}
		})
	}
}

func TestNames(t *testing.T) {
	body, timed := rowsOf(testRows, bare), rowsOf(testRows, seconds)
	for _, c := range []struct {
		file, columns, want, warning string
	}{
		{body, "", "ch1|ch2", ""},
		{body, "2,ch1", "ch2|ch1", ""},
		{"0,1\n" + body, "", "ch1|ch2", ""},
		{"North bridge\n" + body, "", "ch1|ch2", ""},
		{"g,g\n" + body, "", "ch1|ch2", ""},
		{"N,V\n" + body, "", "N|V", ""},
		{"N/S,E/W\n" + body, "", "N/S|E/W", ""},
		{"a,a\n" + body, "", "a|a_2", "name of an earlier column"},
		{timed, "", "ch2|ch3", ""},
		{rowsOf(testRows, func(i int) string { return fmt.Sprint(i, ",") }), "", "ch2|ch3", "only counts the rows"},
		{"time,101,102\n" + timed, "", "101|102", ""},
		{"t,x,y\ns,g,g\n" + timed, "2-", "x|y", ""},
		{"t,x,y\n" + timed, "1-3", "x|y", "includes column 1 (t), which is the time"},
		{swap("Time (s),Acc Z [g],Acc X [g]\n"+timed, ",", "  "), "", "Acc Z [g]|Acc X [g]", ""},
		{swap("Time [s],Z [g],X [g]\n"+timed, ",", " "), "", "Z [g]|X [g]", ""},
		{"Time [s],\"Deck, z [g]\",\"Pier\nx [g]\"\n" + timed, "deck, z,pier_x", "deck, z|pier_x", ""},
		{"Time [s],Deck (z, up),Pier [g]\n" + timed, "deck_z=2, pier_x=Pier", "deck_z|pier_x", ""},
		{"Br\xfccke,Pfeiler\n" + body, "", "Brücke|Pfeiler", "read as Windows-1252"},
	} {
		t.Run(c.want, func(t *testing.T) {
			rec := read(t, c.file, Options{RateHz: 100, Columns: c.columns}, c.warning)
			want := signal(testRows)
			if c.want == "ch2|ch1" {
				slices.Reverse(want)
			}
			if got := strings.Join(rec.Channels, "|"); got != c.want || !sameSamples(rec.Samples, want) {
				t.Errorf("got %s with %d samples", got, len(rec.Samples[0]))
			}
		})
	}
	cyrillic := must(charmap.Windows1251.NewEncoder().String("Мост,Опора\n" + body))
	if rec := read(t, cyrillic, Options{RateHz: 100, Text: table.Options{Encoding: "cp1251"}}, ""); rec.Channels[0] != "Мост" {
		t.Errorf("got %q", rec.Channels)
	}
}

func TestValues(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name, file string
		text       table.Options
		want       [][]float64
		warning    string
	}{
		{"missing marks", "a,b\nNaN,1.5\n2.5,\n#N/A,-inf\nnull,3\n", table.Options{}, [][]float64{{nan, 2.5, nan, nan}, {1.5, nan, nan, 3}}, ""},
		{"dead channel", "1.5 nan\n2 nan\n", table.Options{}, [][]float64{{1.5, 2}, {nan, nan}}, ""},
		{"fill value", "a\n1.5\n-9999\n2\n", table.Options{}, [][]float64{{1.5, nan, 2}}, "holds -9999 in 1 row"},
		{"short row", "a,b\n1.5,2\n3\n5,6\n7,1\n", table.Options{}, [][]float64{{1.5, 3, 5, 7}, {2, nan, 6, 1}}, "from line 3 on, had too few cells"},
		{"blank row with no times", "a\n1.5\n\n4\n", table.Options{}, [][]float64{{1.5, 4}}, "1 blank row"},
		{"one column of decimal commas", "0,5\n-0,25\n1,125\n", table.Options{}, [][]float64{{0.5, -0.25, 1.125}}, ""},
		{"a count that skips", "n,a\n1,.5\n2,1\n3,2\n4,1\n5,3\n6,1\n7,4\n8,1\n9,5\n10,1\n15,6\n", table.Options{}, [][]float64{{.5, 1, 2, 1, 3, 1, 4, 1, 5, 1, 6}}, "from 10 to 15 at line 12"},
		{"two columns of counts", "a,b\n1,5\n3,25\n", table.Options{}, [][]float64{{1, 3}, {5, 25}}, ""},
		{"signed counts", "1,5\n3,-25\n", table.Options{}, [][]float64{{1, 3}, {5, -25}}, ""},
		{"thousands", "a;b\n1.234,5;1 000\n2.000;7,5\n", table.Options{}, [][]float64{{1234.5, 2000}, {1000, 7.5}}, ""},
		{"told the decimal mark", "a;b\n1,234;2,000\n", table.Options{Decimal: "point"}, [][]float64{{1234}, {2000}}, ""},
		{"told the separator", "1,5\n3,25\n", table.Options{Separator: "comma"}, [][]float64{{1, 3}, {5, 25}}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			if rec := read(t, c.file, Options{RateHz: 1, Text: c.text}, c.warning); !sameSamples(rec.Samples, c.want) {
				t.Errorf("got %v", rec.Samples)
			}
		})
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	clean := "time,deck,pier\n" + rowsOf(testRows, seconds)
	for _, c := range []struct{ file, columns, want string }{
		{"", "", "the file is empty"},
		{"time,deck\n", "", "only a header"},
		{"a,b\n1.5,2.5\n2.5,1.5\n", "", "give --rate"},
		{swap(clean, "0.50,", "0.50,x"), "", "line 52, column 2 (deck)"},
		{swap(clean, "0.50,", "0.50,1,"), "", "line 52 has 4 cells where the other rows have 3"},
		{swap(swap(clean, "0.50,", ""), ",", " "), "", "line 52 has 2 cells"},
		{swap(clean, "0.50,", "gap\n0.50,"), "", `line 52, column 1 (time): "gap" is not a number`},
		{swap(swap(clean, ",", ";"), "0.50;", "0,50;"), "", "its decimal mark is not that of the other rows"},
		{swap(clean, ".", ","), "", "both between columns and for decimal points"},
		{swap(clean, "deck", "deck, z"), "", "line 1 has 4 names, and line 2 has 3 values"},
		{"1,5\n3,25\n", "", `line 1: "1,5" may be one number or two`},
		{"a;b\n1,234;2,000\n", "", `line 2: "1,234" may have a decimal mark or a thousands separator`},
		{"a;b\n1.234;5\n987;6\n", "", `"1.234" may have`},
		{clean, "1", "column 1 (time) is the time, not a channel"},
		{clean, "2-4", "within the file's 3 columns"},
		{clean, "0", "counted from 1"},
		{clean, "2,deck", "twice"},
		{clean, "peir", `did you mean "pier"?`},
		{strings.Repeat(strings.Repeat("0.5,-1.5,", 100)+"2\n", 3), "", "seems transposed"},
		{"time,sensor,a,b\n" + rowsOf(testRows, func(i int) string { return fmt.Sprint(seconds(i/2), i%2, ",") }), "", "seem to be of several sensors"},
		{zipped("a.csv", clean, "b.csv", clean), "", "choose one with --variable, from a.csv, b.csv"},
		{zipped("xl/workbook.xml", "<x/>"), "", "Excel workbook is damaged"},
		{zipped(), "", "holds no data file"},
		{gzipped(clean)[:900], "", "damaged or cut short"},
		{gzipped(gzipped(gzipped(gzipped(gzipped(clean))))), "", "nested"},
		{"MATLAB 7.3 MAT-file, Platform: GLNXA64", "", "v7.3"},
		{fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.0 MAT-file"), "", "v7.3"},
		{gzipped("TDSh\x0e\x00\x00\x00"), "", "index of a TDMS"},
		{"000001V 0100026 2.412", "", "full SEED"},
		{"\x01\x02\x03\x04 1,2\n", "", "binary"},
	} {
		t.Run(c.want, func(t *testing.T) { refuse(t, c.file, Options{Columns: c.columns}, c.want) })
	}
}

func TestTransposedText(t *testing.T) {
	rec := read(t, "deck,1.5,-2,3,0\npier,4,5.5,-6,1\n", Options{RateHz: 1, Transpose: true}, "")
	if !slices.Equal(rec.Channels, []string{"deck", "pier"}) || !sameSamples(rec.Samples, [][]float64{{1.5, -2, 3, 0}, {4, 5.5, -6, 1}}) {
		t.Errorf("got %+v", rec)
	}
}

func TestLVMSegments(t *testing.T) {
	const header = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n"
	segment := func(name, rows string) string {
		return "\t\nChannels\t1\t\nSamples\t2\t\nDelta_X\t0,25\t\n***End_of_Header***\t\t\nX_Value\t" + name + "\tComment\n" + rows
	}
	first := header + segment("deck", "\t1,500\n\t2,250\tnote\n")
	rec := read(t, first+segment("deck", "\t-3,125\n\t1,000\n"), Options{}, "")
	if rec.RateHz != 4 || !sameSamples(rec.Samples, [][]float64{{1.5, 2.25, -3.125, 1}}) {
		t.Errorf("got %+v", rec)
	}
	refuse(t, first+segment("pier", "\t1,5\n"), Options{}, "starts a segment with other channels")
}
