//go:build unix

package storage

import (
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// passesOnGroup reports whether a new file belongs to the folder's group without the setgid bit.
func passesOnGroup(folder fs.FileInfo) bool {
	stat, ok := folder.Sys().(*syscall.Stat_t)
	return runtime.GOOS == "darwin" || ok && int(stat.Gid) == os.Getegid()
}
