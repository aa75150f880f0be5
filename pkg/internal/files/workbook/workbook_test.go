package workbook

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
)

// The workbooks were written by openpyxl and by XlsxWriter. Between them they have titles, a sheet of remarks,
// shared and inline text, formulas, an error, percentages, dates from 1904, and a date apart from its time.
func TestWorkbooksFromOtherWriters(t *testing.T) {
	for name, timeColumn := range map[string]int{"openpyxl.xlsx": 1, "xlsxwriter-1904.xlsx": 0} {
		data, err := os.ReadFile("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		got, err := Read(open.FromBytes("", data), "", table.Options{})
		if err != nil {
			t.Fatal(name, err)
		}
		times, err := got.Times(timeColumn)
		temperature, damping := got.Columns[2], got.Columns[3]
		if err != nil || time.Unix(0, times.Nanos[0]).UTC().Format(time.DateTime) != "2026-06-21 00:00:00" || time.Duration(times.Nanos[2]-times.Nanos[0]) != time.Hour ||
			temperature.Name != "Träger Süd (°C)" || fmt.Sprint(temperature.Values, damping.Values) != "[11.5 12.5 13.5] [0.0125 0.0125 NaN]" ||
			!damping.Percent || got.Line(0) != 4 || got.Warnings != nil {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

// bookOf is a workbook of sheets called 1, 2 and so on, each given as the XML of its rows.
func bookOf(styles string, sheets ...string) *open.File {
	var list, links string
	parts := map[string]string{"xl/styles.xml": styles, "xl/strings.xml": "<sst><si><r><t>a</t></r><r><t>b</t></r><rPh><t>c</t></rPh></si></sst>"}
	for i, rows := range sheets {
		list += fmt.Sprintf(`<sheet name="%d" r:id="id%[1]d"/>`, i+1)
		links += fmt.Sprintf(`<Relationship Id="id%d" Type="t/worksheet" Target="/xl/%[1]d.xml"/>`, i+1)
		parts[fmt.Sprintf("xl/%d.xml", i+1)] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	}
	parts["xl/workbook.xml"] = "<workbook><sheets>" + list + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = `<R><Relationship Type="t/styles" Target="styles.xml"/><Relationship Type="t/sharedStrings" Target="strings.xml"/>` + links + "</R>"
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for name, content := range parts {
		part, _ := w.CreateHeader(&zip.FileHeader{Name: name})
		part.Write([]byte(content))
	}
	w.Close()
	return open.FromBytes("", b.Bytes())
}

const (
	someStyles = `<s><numFmts><numFmt numFmtId="164" formatCode="[h]:mm"/></numFmts><cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></s>`
	someRows   = `<row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>span</t></is></c></row><row r="3"><c><v>1.5</v></c><c r="B3" s="1"><v>1.5</v></c></row>`
)

func TestChoiceOfSheet(t *testing.T) {
	many := strings.Repeat("<row><c><v>7</v></c></row>", 50)
	got, err := Read(bookOf(someStyles, someRows, many), "", table.Options{})
	if err != nil || got.Rows != 50 || !strings.Contains(fmt.Sprint(got.Warnings), `only "2" was read`) {
		t.Errorf("got %+v, %v", got, err)
	}
	got, err = Read(bookOf(someStyles, someRows, many), "1", table.Options{})
	if err != nil || got.Columns[0].Name != "ab" || got.Columns[1].Cells[0] != "1 days 12:00:00.000" || got.Line(0) != 3 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, sheets := range map[string][]string{
		"several sheets of numbers": {someRows, someRows},
		"too far apart":             {`<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>`},
		"out of order":              {`<row r="2"/><row r="1"/>`},
		"text that is not there":    {`<row><c t="s"><v>9</v></c></row>`},
		"cannot be read":            {"<row>"},
		"is empty":                  {""},
	} {
		if _, err := Read(bookOf(someStyles, sheets...), "", table.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(someStyles, someRows+`<row><c t="b"><v>1</v></c><c s="2"><f>A1</f><v>46194.5</v></c></row>`)
	f.Fuzz(func(t *testing.T, styles, rows string) {
		got, err := Read(bookOf(styles, rows), "", table.Options{})
		if err != nil {
			return
		}
		for _, c := range got.Columns {
			if len(c.Values)+len(c.Cells) != got.Rows {
				t.Fatalf("got %+v", got)
			}
		}
	})
}
