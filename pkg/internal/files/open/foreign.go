package open

import (
	"fmt"
	"regexp"

	"github.com/modald/modald/pkg/internal/text"
)

const (
	toText = "export it as CSV or .npy"
	unwrap = "unpack it first, or use gzip or zip"
	// signatureBytes holds every signature below.
	signatureBytes = 256
)

// foreign lists formats by how they begin. The patterns see each byte as the rune of the same number.
var foreign = []struct {
	signature    func() *regexp.Regexp
	name, advice string
}{
	{text.Pattern(`(?s)^(MATLAB 7\.3 MAT-file|.{124}(\x00\x02IM|\x02\x00MI))`), "a MATLAB v7.3 MAT file (HDF5)", "save it again with save(name, '-v7')"},
	{text.Pattern(`(?s)^[\x00\x0a\x14\x1e\x28\x32]\x00{3}.{8}[\x00\x01]\x00{3}[\x02-\x40]\x00{3}[A-Za-z]|^\x00\x00[\x03\x04].{9}\x00{3}[\x00\x01]\x00{3}[\x02-\x40][A-Za-z]`), "a MATLAB v4 MAT file", "save it again with save(name, '-v7')"},
	{text.Pattern(`^\x89HDF\r\n`), "an HDF5 or NetCDF-4 file", toText},
	{text.Pattern(`^CDF[\x01\x02\x05]`), "a NetCDF file", toText},
	{text.Pattern(`^TDSh`), "the index of a TDMS file", "give the .tdms file beside it"},
	{text.Pattern(`(?s)^[0-9]{6}V[ *]0(05|08|10)`), "a full SEED volume", "convert it to miniSEED"},
	{text.Pattern(`^"TOB[123]"`), "a Campbell binary (TOB) file", "convert it to TOA5"},
	{text.Pattern(`^(MDF {5}|UnFinMF )`), "an ASAM MDF file", toText},
	{text.Pattern(`(?s)^RIFF.{4}WAVE`), "a WAV file", toText},
	{text.Pattern(`^PAR1\x15`), "a Parquet file", toText},
	{text.Pattern(`^ARROW1\x00`), "an Arrow (Feather) file", toText},
	{text.Pattern(`^\x80[\x02-\x05]`), "a Python pickle", toText},
	{text.Pattern(`^SQLite format 3\x00`), "an SQLite database", "export the table as CSV"},
	{text.Pattern(`^\xd0\xcf\x11\xe0`), "an Excel .xls workbook or another Office file", "save it as .xlsx or CSV"},
	{text.Pattern(`^%PDF-`), "a PDF document", "give the data file itself"},
	{text.Pattern(`^(\x89PNG|\xff\xd8\xff)`), "a picture", "give the data file itself"},
	{text.Pattern(`^\xfd7zXZ`), "an xz archive", unwrap},
	{text.Pattern(`^\x28\xb5\x2f\xfd`), "a Zstandard archive", unwrap},
	{text.Pattern(`^7z\xbc\xaf`), "a 7-Zip archive", unwrap},
	{text.Pattern(`^Rar!\x1a`), "a RAR archive", unwrap},
	{text.Pattern(`^version https://git-lfs`), "a Git LFS pointer", "fetch the data with git lfs pull"},
	{text.Pattern(`(?i)^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)`), "an XML or HTML document", toText},
	{text.Pattern(`^(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])`), "JSON", toText},
}

// Foreign returns an error that names the format of data, if it is one that modald knows and does not read.
func Foreign(data []byte) error {
	head := make([]rune, min(len(data), signatureBytes))
	for i := range head {
		head[i] = rune(data[i])
	}
	for _, format := range foreign {
		if format.signature().MatchString(string(head)) {
			return fmt.Errorf("this is %s, which modald does not read: %s", format.name, format.advice)
		}
	}
	return nil
}
