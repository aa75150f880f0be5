package store

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
)

// testManual runs the examples of docs/sql.md, and checks that it lists each view's columns and no others.
func testManual(t *testing.T, f *fixture) {
	fillViews(f)
	fillShockViews(f)
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "sql.md"))
	succeed(t, err)
	ours := strings.NewReplacer("demo-bridge", "bridge", "'deck_temp'", "'temp'")
	for _, example := range regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllSubmatch(manual, -1) {
		if f.table(ours.Replace(string(example[1]))) == "" {
			t.Errorf("no rows from\n%s", example[1])
		}
	}
	sections := regexp.MustCompile(`### (\w+)\n([^#]*)`).FindAllStringSubmatch(string(manual), -1)
	same(t, "views in the manual", len(sections), len(promised)+len(promisedOfShocks))
	for _, section := range sections {
		listed := map[string]bool{"structure": true}
		for _, cell := range regexp.MustCompile("(?m)^\\| `[^|]*").FindAllString(section[2], -1) {
			for _, name := range regexp.MustCompile(`\w+`).FindAllString(cell, -1) {
				listed[name] = true
			}
		}
		rows, err := f.read.Query("SELECT * FROM " + section[1])
		succeed(t, err)
		names, _ := rows.Columns()
		succeed(t, rows.Close())
		actual := map[string]bool{}
		for _, name := range names {
			actual[name] = true
		}
		same(t, "columns of "+section[1], actual, listed)
	}
}
