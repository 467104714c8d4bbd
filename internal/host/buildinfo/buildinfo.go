// Package buildinfo names the running build.
package buildinfo

import (
	"runtime/debug"
	"sync"
)

// release is set by the linker where the build has no version control to ask:
// -X github.com/emgvamp/emgvamp/internal/host/buildinfo.release=v1.0.0
var release string

// Version returns the release or commit that this program was built from, or "devel".
var Version = sync.OnceValue(func() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
})
