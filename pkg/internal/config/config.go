// Package config reads the settings file strictly: one run reports every mistake, each with its line.
//
// Each section has a file with its struct. A field with a yaml tag is a key. The tag's option "path" makes
// it relative to the settings file, "percent" lets a ratio be written as 1%, and "required" does what it
// says; an enum tag lists the words allowed. A Secret named x can also be read from the file that x_file
// names. A struct may have the methods setDefaults(), which runs before its keys are read, and check(place),
// which runs after.
package config

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
)

// Limits on a settings file, well above real use.
const (
	maxStructures = 20_000
	maxFileBytes  = 32 << 20
)

// Config is a whole settings file, with defaults filled in and paths resolved.
type Config struct {
	DataDir    string      `yaml:"data_dir,path"`
	Log        Log         `yaml:"log"`
	NATS       NATS        `yaml:"nats"`
	Database   Database    `yaml:"database"`
	HTTP       HTTP        `yaml:"http"`
	Notify     Notify      `yaml:"notify"`
	Structures []Structure `yaml:"structures,required"`
}

// Log says how much the daemon logs, and in which form.
type Log struct {
	Level  string `yaml:"level" enum:"debug,info,warn,error"`
	Format string `yaml:"format" enum:"text,json"`
}

func (l *Log) setDefaults() { l.Level, l.Format = "info", "text" }

func (c *Config) setDefaults() { c.DataDir = "data" }

func (c *Config) check(at place) {
	structures := at.key("structures")
	if c.DataDir == "" {
		at.key("data_dir").errorf("is empty: name a folder, or leave the key out")
	}
	if c.NATS.URL == "" && samePort(c.HTTP.Listen, c.NATS.Listen) {
		at.key("http").key("listen").errorf("is the same as nats.listen: each needs a port of its own")
	}
	if len(c.Structures) > maxStructures {
		structures.errorf("lists %d structures, and the limit is %d", len(c.Structures), maxStructures)
	}
	// Ids that differ only in case would be told apart by NATS and by no operator.
	checkDistinct(len(c.Structures), func(i int) (string, place) {
		return strings.ToLower(c.Structures[i].ID), structures.index(i).key("id")
	})
}

// Load reads the settings file at path. If it has mistakes the error is an *Error.
func Load(path string) (*Config, error) {
	data, err := readBounded(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot read the settings: %w", err)
	}
	return parse(data, path, filepath.Dir(path))
}

// Parse reads settings whose relative paths start at dir. If they have mistakes the error is an *Error.
func Parse(data []byte, dir string) (*Config, error) {
	return parse(data, "settings", dir)
}

func parse(data []byte, name, dir string) (*Config, error) {
	d := newDecoder(dir)
	var c Config
	if root := d.document(data); root != nil {
		d.decode(root, reflect.ValueOf(&c).Elem(), place{d: d}, key{})
	}
	if len(d.problems) > 0 {
		return nil, newError(name, d.problems)
	}
	return &c, nil
}

// Structure returns the structure with the given id, or an error that lists those there are.
func (c *Config) Structure(id string) (*Structure, error) {
	ids := make([]string, len(c.Structures))
	for i := range c.Structures {
		if ids[i] = c.Structures[i].ID; ids[i] == id {
			return &c.Structures[i], nil
		}
	}
	return nil, fmt.Errorf("the settings have no structure %q: %s", id, suggest(id, ids))
}

func readBounded(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("%s is larger than the limit of %d KiB", path, limit>>10)
	}
	return data, err
}
