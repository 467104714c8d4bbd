package sweep

import (
	_ "embed"
	"strings"
)

//go:embed template.yaml
var template string

// Template returns a commented sweep file of that name, which runs in seconds as it stands.
func Template(name string) string { return strings.Replace(template, "NAME_HERE", quote(name), 1) }
