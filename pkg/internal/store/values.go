package store

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"
)

// timeLayout has a fixed width, so that SQLite's text sorts by time, and the microseconds that Postgres keeps.
const timeLayout = "2006-01-02T15:04:05.000000Z"

// instant is a time in a column. The zero time is NULL. Write instant(t), and scan into (*instant)(&t).
type instant time.Time

// Value implements driver.Valuer.
func (i instant) Value() (driver.Value, error) {
	if time.Time(i).IsZero() {
		return nil, nil
	}
	return time.Time(i).UTC().Format(timeLayout), nil
}

// Scan implements sql.Scanner.
func (i *instant) Scan(column any) (err error) {
	var t time.Time
	switch column := column.(type) {
	case nil:
	case time.Time:
		t = column.UTC()
	case string:
		t, err = time.Parse(time.RFC3339Nano, column)
	default:
		err = fmt.Errorf("a %T is not a time", column)
	}
	*i = instant(t)
	return err
}

// document is a Go value in a JSON column. Floats come back bit for bit, and NULL leaves the value alone.
type document[T any] struct{ value *T }

func asJSON[T any](value *T) document[T] { return document[T]{value} }

// Value implements driver.Valuer.
func (d document[T]) Value() (driver.Value, error) {
	if d.value == nil {
		return nil, nil
	}
	text, err := json.Marshal(d.value)
	return withoutNUL.Replace(string(text)), err
}

// withoutNUL replaces the one character that jsonb refuses, and steps over escaped backslashes.
var withoutNUL = strings.NewReplacer(`\\`, `\\`, `\u0000`, `\ufffd`)

// Scan implements sql.Scanner.
func (d document[T]) Scan(column any) error {
	var text sql.Null[[]byte]
	if err := text.Scan(column); err != nil || !text.Valid {
		return err
	}
	return json.Unmarshal(text.V, d.value)
}

// storable replaces what Postgres refuses in text. A sentence may quote anything that a gateway sent, and
// one that could not be stored would stop its structure for good.
func storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

// optionalText is NULL if text is empty.
func optionalText(text string) sql.NullString {
	return sql.NullString{String: storable(text), Valid: text != ""}
}

// blob is NULL if b is nil.
func blob(b []byte) sql.Null[[]byte] { return sql.Null[[]byte]{V: b, Valid: b != nil} }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// optional is NULL unless x is known and finite.
func optional(x float64, known bool) sql.NullFloat64 {
	return sql.NullFloat64{Float64: x, Valid: known && finite(x)}
}

// stringList is a JSON array for dialect.list. It is never null.
func stringList(strings []string) document[[]string] {
	strings = append([]string{}, strings...)
	return asJSON(&strings)
}
