package record

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
)

// maxSideValues is the size up to which an array beside a record is taken for its settings.
const maxSideValues = 256

func isTimeVector(v array.Variable) bool {
	return v.Unfit == "" && v.Cols == 1 && v.Rows > 1 && (table.IsTimeName(v.Leaf()) || table.IsShortTimeName(v.Leaf()))
}

// openArrays makes a sheet of the chosen variables, side by side, and after them a time vector that fits.
func openArrays(files []*open.File, opts Options) (*sheet, error) {
	variables, err := array.Read(files...)
	if err != nil {
		return nil, err
	}
	chosen, err := chooseVariables(variables, opts.Variable)
	if err != nil {
		return nil, err
	}
	s := newSheet(&table.Table{})
	for _, v := range chosen {
		if opts.Transpose && v.Cols > 1 {
			v = v.Transposed()
		}
		if err := s.add(v, len(chosen) > 1); err != nil {
			return nil, err
		}
	}
	for _, v := range variables {
		switch {
		case isTimeVector(v) && v.Rows == s.Rows && !slices.ContainsFunc(chosen, isTimeVector):
			chosen = append(chosen, v)
			if err := s.add(v, true); err != nil {
				return nil, err
			}
		case v.Unfit == "" && v.Rows == 1 && s.RateHz == 0:
			if scalar, err := v.Columns(); err == nil {
				s.stateRate(v.Leaf(), scalar[0][0], "", "the variable "+v.Name)
			}
		}
	}
	return s, nil
}

// add appends a variable's columns. They have names only if they must be told from those of other variables.
func (s *sheet) add(v array.Variable, named bool) error {
	if err := checkUpright(v.Rows, v.Cols); err != nil {
		return err
	}
	if s.Rows != 0 && v.Rows != s.Rows {
		return fmt.Errorf("variable %v does not have the %d rows of those before it", v, s.Rows)
	}
	s.Rows = v.Rows
	columns, err := v.Columns()
	for j, values := range columns {
		c := table.Column{Kind: table.Number, Values: values}
		if named {
			c.Name = table.NumberedName(v.Leaf(), j, v.Cols)
		}
		s.Columns = append(s.Columns, c)
	}
	return err
}

// chooseVariables returns the variables that want lists or, if it is empty, those that can be the record.
func chooseVariables(variables []array.Variable, want string) ([]array.Variable, error) {
	switch {
	case len(variables) == 0:
		return nil, errors.New("the file holds no variable")
	case want == "" && !slices.ContainsFunc(variables, func(v array.Variable) bool { return !v.Field }):
		return variables, nil
	case want == "":
		return chooseAlone(variables)
	case len(variables) == 1 && variables[0].Name == "":
		return nil, errors.New("--variable is for MAT files and archives, and this is a single array: choose channels with --columns")
	}
	var chosen []array.Variable
	for name := range strings.SplitSeq(want, ",") {
		v, err := array.Find(variables, name)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, v)
	}
	return chosen, nil
}

func chooseAlone(variables []array.Variable) ([]array.Variable, error) {
	candidates := slices.DeleteFunc(slices.Clone(variables), func(v array.Variable) bool { return v.Unfit != "" || v.Rows == 1 })
	for _, aside := range []func(array.Variable) bool{isTimeVector, func(v array.Variable) bool { return v.Rows*v.Cols <= maxSideValues }} {
		if rest := slices.DeleteFunc(slices.Clone(candidates), aside); len(rest) > 0 {
			candidates = rest
		}
	}
	switch {
	case len(candidates) == 0:
		return nil, fmt.Errorf("the file holds no matrix of real numbers, only %s", array.List(variables))
	case len(candidates) > 1:
		return nil, fmt.Errorf("the file holds several arrays: choose one with --variable, or several with commas between them, from %s", array.List(variables))
	}
	return candidates, nil
}
