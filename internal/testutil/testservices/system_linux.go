package testservices

import (
	"cmp"
	"os/exec"
	"syscall"
)

// dieWithParent covers a test that times out or panics, and so runs no cleanup.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, &syscall.SysProcAttr{})
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}

func hasExtendedAttributes(folder string) bool {
	return syscall.Setxattr(folder, "user.probe", []byte{1}, 0) == nil
}
