package main

import "testing"

func TestVersionsAreSpeltAsPEP440Does(t *testing.T) {
	for version, want := range map[string]string{"v1.2.0": "1.2.0", "v1.2-3-gabc": "1.2+3.gabc", "v1.0.0-rc1": "1.0.0rc1", "v1.0.0-beta.2-4-gab": "1.0.0b2+4.gab", "dev": "0+dev"} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%s becomes %s, want %s", version, got, want)
		}
	}
}
