// Package migrations holds the SQL that builds modald's schema, in goose's format, with a folder for each
// back end. A released migration never changes: add the next number to both folders.
package migrations

import "embed"

// FS holds the folders "postgres" and "sqlite".
//
//go:embed postgres/*.sql sqlite/*.sql
var FS embed.FS
