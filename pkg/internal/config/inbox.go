package config

import (
	"github.com/modald/modald/pkg/internal/archive"
	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/files/table"
)

// InboxFormat settles what the files of an inbox leave open. Its keys are the flags of modald import.
type InboxFormat struct {
	NameTime  string  `yaml:"name_time"`
	TimeZone  string  `yaml:"time_zone"`
	RateHz    float64 `yaml:"rate_hz"`
	Columns   string  `yaml:"columns"`
	Variable  string  `yaml:"variable"`
	TimeUnit  string  `yaml:"time_unit" enum:"s,ms,us,ns,min,h,d"`
	Transpose bool    `yaml:"transpose"`
	Separator string  `yaml:"separator"`
	Decimal   string  `yaml:"decimal" enum:"point,comma"`
	DateOrder string  `yaml:"date_order" enum:"dmy,mdy,ymd"`
	CodePage  string  `yaml:"code_page"`
}

func (f *InboxFormat) options() record.Options {
	return record.Options{
		RateHz: f.RateHz, Columns: f.Columns, Variable: f.Variable, TimeUnit: f.TimeUnit, Transpose: f.Transpose,
		Text: table.Options{Separator: f.Separator, Decimal: f.Decimal, DateOrder: f.DateOrder, Encoding: f.CodePage, Zone: f.TimeZone},
	}
}

func (f *InboxFormat) check(at place) {
	if f.RateHz < 0 {
		at.key("rate_hz").errorf("is %g: it must be above 0", f.RateHz)
	}
	if _, err := f.options().Text.Location(); err != nil {
		at.key("time_zone").errorf("is not a zone such as Europe/Zurich or +01:00")
	}
	if _, err := archive.NewNameTime(f.NameTime, nil); err != nil {
		at.key("name_time").errorf("%v", err)
	}
}

// Format says how to read the files. The settings must have been checked.
func (f *InboxFormat) Format() archive.Format {
	format, _ := archive.NewFormat(f.options(), f.NameTime)
	return format
}
