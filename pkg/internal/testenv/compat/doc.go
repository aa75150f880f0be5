// Package compat checks what each release has promised: that the names which programs rely on are still there,
// and that the daemon carries on from what the release has stored.
//
// Each folder under testdata was written by the release that it is named after, and never changes. To add one,
// run this at the release's commit:
//
//	go test ./pkg/internal/testenv/compat -record NAME
//
// The tests use modald only as a user does, and simulate their own bridge, so that they mean the same at every commit.
package compat
