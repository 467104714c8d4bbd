//go:build linux

// Asowner runs a program as the owner of the working directory.
//
// Compose cannot ask who its user is, so a container that writes to a folder of the host starts
// as root under this program. The files that it writes then belong to the folder's owner.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

func main() {
	fmt.Fprintln(os.Stderr, "asowner:", run(os.Args[1:]))
	os.Exit(1)
}

// run returns only if it fails.
func run(command []string) error {
	if len(command) == 0 {
		return errors.New("usage: asowner PROGRAM [ARGUMENT...]")
	}
	program, err := exec.LookPath(command[0])
	if err != nil {
		return err
	}
	if os.Getuid() == 0 {
		if err := becomeOwner(); err != nil {
			return err
		}
	}
	return syscall.Exec(program, command, os.Environ())
}

func becomeOwner() error {
	// By its full path, since root without its privileges may be unable to search a private folder.
	folder, err := syscall.Getwd()
	if err != nil {
		return err
	}
	var info syscall.Stat_t
	if err := syscall.Stat(folder, &info); err != nil {
		return fmt.Errorf("find the owner of %s: %w", folder, err)
	}
	if err := errors.Join(syscall.Setgroups(nil), syscall.Setgid(int(info.Gid)), syscall.Setuid(int(info.Uid))); err != nil {
		return fmt.Errorf("become user %d: %w", info.Uid, err)
	}
	return nil
}
