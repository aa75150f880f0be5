package open

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAPathLeadsIntoAZip(t *testing.T) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for _, name := range []string{"june/a.csv", "./b.csv", "README.txt"} {
		member, _ := w.Create(name)
		member.Write([]byte("holds " + name))
	}
	w.Close()
	dir := t.TempDir()
	for name, data := range map[string][]byte{"all.zip": packed.Bytes(), "cut.zip": packed.Bytes()[:40]} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if members := Members(filepath.Join(dir, "all.zip")); len(members) != 2 {
		t.Errorf("the members are %v", members)
	}
	for path, want := range map[string]string{
		"all.zip/june/a.csv": "holds june/a.csv", "all.zip/./b.csv": "holds ./b.csv", "all.zip/a.csv": `has no file "a.csv"`,
		"cut.zip/june/a.csv": "nor a whole zip", "gone/a.csv": "no such file", "": "name one of the files",
	} {
		var got []byte
		err := With(dir+"/"+path, func(f *File) (err error) {
			got, err = f.Bytes()
			return err
		})
		if err != nil {
			got = []byte(err.Error())
		}
		if !strings.Contains(string(got), want) {
			t.Errorf("%s gives %q, want %q", path, got, want)
		}
	}
}
