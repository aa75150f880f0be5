package cli

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/text"
)

func (m *simulation) writeFile(s *session, path string) error {
	write := m.writeCSV
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case extension == ".npy":
		write = m.writeNpy
	case extension != ".csv":
		return fmt.Errorf("--out %s must end in .csv or .npy", text.Quote(path))
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err := errors.Join(write(s, file), file.Close()); err != nil {
		return fmt.Errorf("%s is incomplete: %w", path, err)
	}
	fmt.Fprintf(s.stderr, "Wrote %s of %s at %.6g Hz to %s.\n", text.Count(m.samples, "sample"), text.List(m.Channels), m.RateHz, path)
	return nil
}

// eachRow simulates the record a second at a time, from midnight on, and hands over each sample of all channels.
func (m *simulation) eachRow(s *session, use func(index int, row []float64) error) error {
	bar, row := s.newProgress("Simulating"), make([]float64, len(m.Channels))
	defer bar.clear()
	for from := 0; from < m.samples && s.ctx.Err() == nil; from += int(m.RateHz) {
		samples := m.next(from, min(from+int(m.RateHz), m.samples), time.Time{}.Add(publish.Span(from, m.RateHz)))
		for i := range samples[0] {
			for c := range row {
				row[c] = samples[c][i]
			}
			if err := use(from+i, row); err != nil {
				return err
			}
		}
		bar.update(from, m.samples)
	}
	return s.ctx.Err()
}

func (m *simulation) writeCSV(s *session, w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "time_s,%s\n", strings.Join(m.Channels, ","))
	err := m.eachRow(s, func(index int, row []float64) error {
		line := strconv.AppendFloat(out.AvailableBuffer(), float64(index)/m.RateHz, 'f', -1, 64)
		for _, x := range row {
			line = strconv.AppendFloat(append(line, ','), x, 'g', -1, 32)
		}
		_, err := out.Write(append(line, '\n'))
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

func (m *simulation) writeNpy(s *session, w io.Writer) error {
	out := bufio.NewWriter(w)
	// The writer keeps its first error for the next Write and for Flush.
	_, _ = out.Write(array.NPYHeader(m.samples, len(m.Channels)))
	if err := m.eachRow(s, func(_ int, row []float64) error { return binary.Write(out, binary.LittleEndian, row) }); err != nil {
		return err
	}
	return out.Flush()
}
