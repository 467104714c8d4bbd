//go:build !linux

package testservices

import "os/exec"

func dieWithParent(*exec.Cmd) {}

func hasExtendedAttributes(string) bool { return true }
