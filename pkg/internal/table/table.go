// Package table reads delimited text as people and their programs save it.
package table

// Options settles what a file leaves open. The zero value works everything out from the file.
type Options struct {
	// Separator is comma, semicolon, tab, space, or any one character.
	Separator string
	// Decimal is point or comma.
	Decimal string
	// DateOrder is dmy or mdy, for dates such as 01/02/2026.
	DateOrder string
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Zone is the time zone of dates that name none. Empty means UTC.
	Zone string
}
