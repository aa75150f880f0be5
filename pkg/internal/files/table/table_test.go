package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
)

func checkScan(t *testing.T, cell string) {
	t.Helper()
	got, end := scanNumber([]byte(cell+"\n"), 0, '.')
	if end == 0 {
		return
	}
	if want, err := strconv.ParseFloat(cell[:end], 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, want %v, %v", cell[:end], got, want, err)
	}
}

func TestScanEqualsStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x := random.NormFloat64() * math.Pow10(random.IntN(40)-25)
		cell := strconv.FormatFloat(x, "efgE"[random.IntN(4)], random.IntN(22)-1, 64)
		if _, end := scanNumber([]byte(cell+"\n"), 0, '.'); end != len(cell) {
			t.Fatalf("%q was read up to %d", cell, end)
		}
		checkScan(t, cell)
	}
	// Halfway between two floats, and a hair to each side.
	for _, cell := range []string{"9007199254740993", "9007199254740995", "4503599627370496.5", "4503599627370497.5", "4503599627370496.501", "-0.0", "0e-27", "9999999999999999999", "18446744073709551616"} {
		checkScan(t, cell)
	}
}

func FuzzScan(f *testing.F) {
	f.Add("-1.234567890123456789e-05")
	f.Fuzz(checkScan)
}

func readText(file string, opts Options) (*Table, error) {
	return ReadFile(open.FromBytes("", []byte(file)), opts)
}

// checkBothWays reads a file the fast way and the careful way, which must agree in all that they return.
func checkBothWays(t *testing.T, file string) *Table {
	t.Helper()
	fast, fastErr := readText(file, Options{})
	careful, carefulErr := readText(file, Options{careful: true})
	describe := func(table *Table, err error) string {
		if err != nil {
			return err.Error()
		}
		return fmt.Sprintf("%q %v %d %v", table.Warnings, table.runs, table.BlankRows, table.Columns)
	}
	if got, want := describe(fast, fastErr), describe(careful, carefulErr); got != want {
		t.Fatalf("the fast way gives\n%.2000s\nand the careful way\n%.2000s", got, want)
	}
	return fast
}

var rowStyles = []string{
	"%d.5,-1e-3,+2\n", "%d;0,5;NaN\r\n", "  %d   .25\t3. \n", `"2026-06-01 12:00:00.%d","1.5",ok` + "\n", "%d,,\"2,5\",-\n",
	"2026-06-01 12:00:00.%d 1.5 2\n", "\t%d\t1.5\t\n", "%d , 1 , 2,\n", "%d\n",
}

func styled(style string, rows int) string {
	var b strings.Builder
	for i := range rows {
		fmt.Fprintf(&b, style, i)
	}
	return b.String()
}

func TestPlainRowsReadAsCarefulOnes(t *testing.T) {
	for _, style := range rowStyles {
		for _, odd := range []string{"", "\n", "# remark\n", "1,2,3,4,5,6\n", "7\n", "1,x,3\n", "1,2,\"a\nb\"\n", "1,5%,'3'\n", "1,inf,1e999\n"} {
			checkBothWays(t, styled(style, 50)+odd+styled(style, 100))
		}
	}
}

func FuzzPlainRows(f *testing.F) {
	for i := range rowStyles {
		f.Add(uint8(i), "1,\"2\",NaN\n")
	}
	f.Fuzz(func(t *testing.T, style uint8, odd string) {
		rows := styled(rowStyles[int(style)%len(rowStyles)], maxFooter+lastRows)
		checkBothWays(t, rows+odd+"\n"+rows)
	})
}

func TestTextOfManyChunks(t *testing.T) {
	const rows = 60_000
	for _, lineBreak := range []string{"\n", "\r\n", "\r\r\n", "\r"} {
		// Nothing in the first chunk shows the decimal mark, or that the last column has numbers.
		file := "n;a;b\n" + styled("%d;0;\n", rows) + "# pause\n" + "7;0,25;3\nTotal;1;1\n" + strings.Repeat("\x00", 3*maxLine)
		got, err := readText(strings.ReplaceAll(file, "\n", lineBreak), Options{})
		if err != nil {
			t.Fatal(err)
		}
		a, err := got.Numbers(1)
		if err != nil || got.Rows != rows+1 || got.Line(rows) != rows+3 || got.BlankRows != 0 || a[rows] != 0.25 || got.Columns[2].Values[rows] != 3 {
			t.Fatalf("%q: got %d rows, %d blank, %v, %q", lineBreak, got.Rows, got.BlankRows, err, got.Warnings)
		}
		for row, x := range got.Columns[0].Values[:rows] {
			if x != float64(row) {
				t.Fatalf("%q: row %d has %v", lineBreak, row, x)
			}
		}
	}
	got, err := readText("n;a\n"+styled("%d;0\n", rows)+"7;1,250\n", Options{})
	if err == nil {
		_, err = got.Numbers(1)
	}
	if err == nil || !strings.Contains(err.Error(), `line 60002: "1,250" may have a decimal mark or a thousands separator`) {
		t.Errorf("got %v", err)
	}
}

func TestStatedStart(t *testing.T) {
	noon := time.Date(2026, 6, 21, 12, 0, 0, 0, time.UTC)
	for titles, want := range map[string]time.Time{
		"# Start time: 2026-06-21 14:00:00":                          noon,
		"Start (UTC),2026-06-21 12:00:00,":                           noon,
		"Date;21.06.2026\nTime;14:00:00":                             noon,
		"Started = 6/21/2026 2:00 PM":                                noon,
		"TIMESERIES X_D, 2 samples, 100 sps, 2026-06-21T12:00:00, A": noon,
		"Start: 01/02/2026 12:00":                                    {},
		"Calibrated: 2026-06-21 12:00":                               {},
		"Date: 2026-06-21":                                           {},
	} {
		got, err := readText(titles+"\na,b\n"+styled("%d.5,1\n", 20), Options{Zone: "Europe/Zurich"})
		if err != nil {
			t.Fatal(err)
		}
		if start, _ := got.StatedStart(); !start.Equal(want) {
			t.Errorf("%q: got %v", titles, start)
		}
	}
}
