package main

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"
	"path"
	"regexp"
	"strings"
)

// wheelPlatforms gives the tags of each platform's wheel. A static binary suits any C library, and Go needs macOS 12.
var wheelPlatforms = map[string]string{
	"linux/amd64":   "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
	"linux/arm64":   "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
	"darwin/amd64":  "macosx_12_0_x86_64",
	"darwin/arm64":  "macosx_12_0_arm64",
	"windows/amd64": "win_amd64",
	"windows/arm64": "win_arm64",
}

// metadata agrees with python/pyproject.toml.
const metadata = `Metadata-Version: 2.1
Name: emgvamp
Version: %s
Summary: Signal recovery by EM-GVAMP, and Monte Carlo sweeps that compare methods
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy
Provides-Extra: all
Requires-Dist: pandas; extra == "all"
Requires-Dist: scipy; extra == "all"
`

var (
	releaseNumber = regexp.MustCompile(`^v?(\d+(?:\.\d+)+(?:-?(?:alpha|beta|rc)\.?\d+)?)`)
	preRelease    = strings.NewReplacer("-", "", "alpha.", "a", "alpha", "a", "beta.", "b", "beta", "b", "rc.", "rc")
	versionWord   = regexp.MustCompile(`[a-z0-9]+`)
)

// pythonVersion spells a version as Python's packaging wants it: v1.2-3-gabc becomes 1.2+3.gabc.
func pythonVersion(version string) string {
	number := "0"
	if match := releaseNumber.FindStringSubmatch(version); match != nil {
		number, version = preRelease.Replace(match[1]), version[len(match[0]):]
	}
	return strings.TrimSuffix(number+"+"+strings.Join(versionWord.FindAllString(strings.ToLower(version), -1), "."), "+")
}

// wheel packs the Python package with the binaries, which pip installs as commands.
func wheel(tags, version, binaries string) (file, error) {
	version = pythonVersion(version)
	stem := "emgvamp-" + version
	members, err := collect("", os.DirFS("python"), "emgvamp", 0o644)
	if err != nil {
		return file{}, err
	}
	commands, err := collect(stem+".data/scripts", os.DirFS(binaries), ".", 0o755)
	if err != nil {
		return file{}, err
	}
	licence, err := os.ReadFile("LICENSE")
	if err != nil {
		return file{}, err
	}
	description := "Wheel-Version: 1.0\nGenerator: emgvamp\nRoot-Is-Purelib: false\n"
	for tag := range strings.SplitSeq(tags, ".") {
		description += "Tag: py3-none-" + tag + "\n"
	}
	about := func(name string, data []byte) member { return member{path.Join(stem+".dist-info", name), 0o644, data} }
	members = append(append(members, commands...), about("METADATA", fmt.Appendf(nil, metadata, version)), about("WHEEL", []byte(description)), about("LICENSE", licence))
	var record []byte
	for _, m := range members {
		sum := sha256.Sum256(m.data)
		record = fmt.Appendf(record, "%s,sha256=%s,%d\n", m.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(m.data))
	}
	data, err := zipArchive(append(members, about("RECORD", fmt.Appendf(record, "%s.dist-info/RECORD,,\n", stem))))
	return file{stem + "-py3-none-" + tags + ".whl", data}, err
}
