// Package logger writes files as a data logger would, for tests of what reads them.
package logger

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/wire"
)

// NameLayout is a plain time for a file's name.
const NameLayout = "2006-01-02_150405"

// CSV is the message's samples under a header, each row with its time.
func CSV(m *wire.Message) []byte {
	text := []byte("time")
	for _, c := range m.Channels {
		text = append(append(text, ','), c.Name...)
	}
	for i := range publish.Length(m) {
		text = m.Start.Add(publish.Span(i, m.RateHz)).AppendFormat(append(text, '\n'), "2006-01-02T15:04:05.000000Z")
		for _, c := range m.Channels {
			text = strconv.AppendFloat(append(text, ','), c.Samples[i], 'g', -1, 64)
		}
	}
	return append(text, '\n')
}

// Write puts the message in a file, and makes its folder. A name that ends in .npy gets the bare samples, and any other CSV.
func Write(t testing.TB, path string, m *wire.Message) {
	t.Helper()
	if !strings.HasSuffix(path, ".npy") {
		WriteBytes(t, path, CSV(m))
		return
	}
	data := slices.Grow(array.NPYHeader(publish.Length(m), len(m.Channels)), 8*publish.Length(m)*len(m.Channels))
	for i := range publish.Length(m) {
		for _, c := range m.Channels {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(c.Samples[i]))
		}
	}
	WriteBytes(t, path, data)
}

// WriteNamed is Write for a .npy file in dir that is named by its time.
func WriteNamed(t testing.TB, dir string, m *wire.Message) {
	t.Helper()
	Write(t, filepath.Join(dir, m.Start.Format(NameLayout)+".npy"), m)
}

// WriteBytes writes a file, and makes its folder.
func WriteBytes(t testing.TB, path string, data []byte) {
	t.Helper()
	err := os.MkdirAll(filepath.Dir(path), 0o700)
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// Thermometer is a table of temperatures under the header time,temp.
type Thermometer struct{ rows []byte }

// Add appends a row.
func (th *Thermometer) Add(at time.Time, celsius float64) {
	th.rows = append(strconv.AppendFloat(append(at.AppendFormat(th.rows, time.RFC3339), ','), celsius, 'g', -1, 64), '\n')
}

// Write puts the table in a file, and returns its path.
func (th *Thermometer) Write(t testing.TB, path string) string {
	t.Helper()
	WriteBytes(t, path, append([]byte("time,temp\n"), th.rows...))
	return path
}
