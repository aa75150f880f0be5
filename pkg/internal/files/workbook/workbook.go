// Package workbook reads a sheet of an Excel workbook (.xlsx or .xlsm, ECMA-376) as a table. It writes the sheet
// out as text, row for line, so that titles, units and totals are found as in any other table. It uses the values
// that Excel saved, and runs no formula or macro.
package workbook

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// Is tells whether a file that was already unpacked is a workbook.
func Is(file *open.File) bool { return open.IsZip(file.Head) }

// book is the parts of a workbook that all sheets share.
type book struct {
	parts map[string]*open.File
	// strings and formats are what a cell refers to by number.
	strings []string
	formats []format
	// from1904 tells that serial dates count from 1904, as old Macs had it.
	from1904 bool
}

// sheet is a worksheet's name, and the part that holds it.
type sheet struct {
	name, part string
	hidden     bool
}

// Read reads the sheet with the given name or, if that is empty, the one that holds nearly all the numbers.
func Read(file *open.File, name string, opts table.Options) (*table.Table, error) {
	members, err := open.Unzip(file)
	if err != nil {
		return nil, err
	}
	b := &book{parts: map[string]*open.File{}}
	for _, member := range members {
		b.parts[strings.ToLower(member.Name)] = member
	}
	if b.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("this is an OpenDocument or binary Excel workbook (.ods or .xlsb), which modald does not read: save it as .xlsx or CSV")
	}
	sheets, err := b.readShared()
	if err != nil {
		return nil, err
	}
	chosen, others, err := b.choose(sheets, name)
	if err != nil {
		return nil, err
	}
	if opts.Separator, opts.Encoding = "tab", ""; chosen.fractions {
		opts.Decimal = "point"
	}
	t, err := table.ReadFile(open.FromBytes("", chosen.text()), opts)
	if err != nil {
		return nil, fmt.Errorf("sheet %s: %w", text.Quote(chosen.name), err)
	}
	if others {
		t.Warnf("of the workbook's sheets only %s was read; --variable chooses another", text.Quote(chosen.name))
	}
	return t, nil
}

// choose returns the sheet to read, and whether it passes over another that has numbers.
func (b *book) choose(sheets []sheet, want string) (chosen *grid, others bool, err error) {
	// A sheet of settings or remarks has under a tenth of the numbers of the data.
	const farMore = 10
	var names, quoted []string
	for _, s := range sheets {
		names, quoted = append(names, s.name), append(quoted, text.Quote(s.name))
	}
	if found := table.Find(want, names); len(found) == 1 {
		chosen, err = b.readSheet(sheets[found[0]])
		return chosen, false, err
	} else if want != "" {
		return nil, false, fmt.Errorf("--variable %s is not one of the workbook's sheets: %s", text.Quote(want), text.List(quoted))
	}
	rival := 0
	for _, s := range slices.DeleteFunc(sheets, func(s sheet) bool { return s.hidden }) {
		g, err := b.readSheet(s)
		if err != nil {
			return nil, false, err
		}
		if chosen == nil || g.numbers > chosen.numbers {
			chosen, g = g, cmp.Or(chosen, &grid{})
		}
		rival = max(rival, g.numbers)
	}
	switch {
	case chosen == nil:
		return nil, false, errors.New("the workbook has no sheet of cells")
	case farMore*rival > chosen.numbers:
		return nil, false, fmt.Errorf("the workbook has several sheets of numbers: choose one with --variable, from %s", text.List(quoted))
	}
	return chosen, rival > 0, nil
}

// readShared reads the strings and the formats, and lists the worksheets.
func (b *book) readShared() ([]sheet, error) {
	var workbook struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	err := cmp.Or(
		b.decode("xl/workbook.xml", func(d *xml.Decoder) error { return d.Decode(&workbook) }),
		b.decode("xl/_rels/workbook.xml.rels", func(d *xml.Decoder) error { return d.Decode(&links) }))
	b.from1904 = workbook.Properties.From1904
	worksheets := map[string]string{}
	var stringsPart, stylesPart string
	for _, link := range links.All {
		part, rooted := strings.CutPrefix(link.Target, "/")
		if !rooted {
			part = path.Join("xl", part)
		}
		switch path.Base(link.Type) {
		case "sharedStrings":
			stringsPart = part
		case "styles":
			stylesPart = part
		case "worksheet":
			worksheets[link.ID] = part
		}
	}
	// A workbook of nothing but plain numbers may name these parts and yet lack them.
	if err == nil && b.parts[strings.ToLower(stringsPart)] != nil {
		err = b.decode(stringsPart, b.readStrings)
	}
	if err == nil && b.parts[strings.ToLower(stylesPart)] != nil {
		err = b.decode(stylesPart, b.readFormats)
	}
	var sheets []sheet
	for _, s := range workbook.Sheets {
		if part := worksheets[s.ID]; part != "" {
			sheets = append(sheets, sheet{s.Name, part, s.State != "" && s.State != "visible"})
			delete(worksheets, s.ID)
		}
	}
	return sheets, err
}

func (b *book) decode(name string, use func(*xml.Decoder) error) error {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return fmt.Errorf("the Excel workbook is damaged, and lacks %s: save it again", text.Quote(name))
	}
	r, err := part.Reader()
	if err == nil {
		err = use(xml.NewDecoder(r))
	}
	if err != nil {
		return fmt.Errorf("the Excel workbook cannot be read (%s: %w): save the sheet as CSV", text.Quote(name), err)
	}
	return nil
}

func (b *book) readStrings(d *xml.Decoder) error {
	return eachElement(d, func(e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		s, err := readValue(d)
		b.strings = append(b.strings, s)
		return err
	})
}

// eachElement hands over every element as it opens.
func eachElement(d *xml.Decoder, use func(xml.StartElement) error) error {
	for {
		token, err := d.Token()
		if start, ok := token.(xml.StartElement); ok {
			err = use(start)
		}
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// readValue reads to the end of the element that has just opened, and returns its value, or its runs of text
// joined. Formulas and phonetic guides are passed over.
func readValue(d *xml.Decoder) (string, error) {
	// No name or number is longer.
	const maxBytes = 256
	var value []byte
	for depth, wanted := 1, false; depth > 0; {
		token, err := d.Token()
		switch token := token.(type) {
		case xml.StartElement:
			if token.Name.Local == "rPh" {
				err = d.Skip()
			} else {
				depth, wanted = depth+1, token.Name.Local == "v" || token.Name.Local == "t"
			}
		case xml.EndElement:
			depth, wanted = depth-1, false
		case xml.CharData:
			if wanted {
				value = append(value, token[:min(len(token), maxBytes-len(value))]...)
			}
		}
		if err != nil {
			return "", err
		}
	}
	return strings.ToValidUTF8(string(value), ""), nil
}
