package testservices

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// The credentials of every S3 server started here.
const (
	S3AccessKey = "access-key-51c0"
	S3SecretKey = "s3-secret-9d2e"
)

// S3 is a versitygw server with no buckets. Each object is a file below Dir.
type S3 struct {
	server
	Dir string
}

// StartS3 starts a server with further global flags.
func StartS3(t testing.TB, flags ...string) *S3 {
	t.Helper()
	program := find(t, "versitygw")
	s := &S3{server{Address: FreeAddress(t), t: t}, t.TempDir()}
	args := append([]string{"--port", s.Address, "--quiet"}, flags...)
	args = append(args, "posix")
	if !hasExtendedAttributes(s.Dir) {
		args = append(args, "--sidecar", t.TempDir())
	}
	s.command = func() *exec.Cmd {
		cmd := exec.Command(program, append(args, s.Dir)...)
		cmd.Env = []string{"ROOT_ACCESS_KEY=" + S3AccessKey, "ROOT_SECRET_KEY=" + S3SecretKey}
		return cmd
	}
	s.Start()
	return s
}

// S3Environment returns the settings for a client of the server at an address.
func S3Environment(address string) []string {
	return []string{"AWS_ENDPOINT_URL=http://" + address, "AWS_ACCESS_KEY_ID=" + S3AccessKey, "AWS_SECRET_ACCESS_KEY=" + S3SecretKey}
}

// Isolation returns settings that blank all that could lead to a service of the developer's own.
func Isolation() []string {
	blank := []string{"AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull, "AWS_CONFIG_FILE=" + os.DevNull, "AWS_EC2_METADATA_DISABLED=true"}
	for _, setting := range os.Environ() {
		name, _, _ := strings.Cut(setting, "=")
		if strings.HasPrefix(name, "AWS_") || strings.HasPrefix(name, "GVAMP_") && name != "GVAMP_KERNEL" {
			blank = append([]string{name + "="}, blank...)
		}
	}
	return blank
}

// Setenv isolates the test's own process, and then applies settings of the form NAME=value.
func Setenv(t testing.TB, settings ...string) {
	t.Helper()
	for _, setting := range append(Isolation(), settings...) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
}
