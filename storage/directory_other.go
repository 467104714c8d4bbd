//go:build !unix

package storage

import "io/fs"

func passesOnGroup(fs.FileInfo) bool { return false }
