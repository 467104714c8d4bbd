package test

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// mountWithNegativeCache shows a folder as another machine would, whose NFS client remembers for 30 s that a name was missing.
func mountWithNegativeCache(t *testing.T, folder string) (mount string) {
	t.Helper()
	bindfs := testservices.FindProgram(t, []string{"bindfs"}, "--version")
	if _, err := os.Stat("/dev/fuse"); err != nil {
		t.Skip("needs FUSE")
	}
	mount, witness := t.TempDir(), filepath.Join(folder, "mounted")
	if err := os.WriteFile(witness, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	p := testservices.Start(t, exec.Command(bindfs, "-f", "--no-allow-other", "-o", "negative_timeout=30", folder, mount))
	t.Cleanup(func() { p.Stop(syscall.SIGTERM) }) // at which it unmounts
	testservices.Eventually(t, patience, "the mount", func() bool {
		if p.Exited() {
			t.Skipf("cannot mount: %s", &p.Stderr)
		}
		return len(glob(t, mount, "mounted")) > 0
	})
	return mount
}

func TestWaitOutlastsANegativeCache(t *testing.T) {
	t.Parallel()
	c, shared := newCluster(t, smallSweep), t.TempDir()
	cached := c.with("GVAMP_STORE=" + filepath.Join(mountWithNegativeCache(t, shared), "store"))
	// The scheduler's machine learns that some partitions and packs are missing, and then another stores them.
	cached.run("scheduler plan sweep.yaml")
	cached.with("GVAMP_REDIS=").run("scheduler run sweep.yaml --formats csv --set n=8 --set name=first")
	cached.run("scheduler plan sweep.yaml")
	direct := c.with("GVAMP_STORE=" + filepath.Join(shared, "store"))
	waiting := cached.start("scheduler enqueue sweep.yaml --wait --formats csv")
	c.awaitText(&waiting.Stderr, "no live worker")
	worker := direct.start("faultworker")
	c.await(waiting, 0)
	c.wantTables("", c.path("results", "small"))
	if count := solved(worker); count != smallTrials-6 {
		t.Errorf("%d trials were computed", count)
	}

	// A folder that it has just been told is missing cannot even be entered.
	cached.run("scheduler plan sweep.yaml --set n=30")
	direct.with("GVAMP_REDIS=").run("scheduler run sweep.yaml --formats csv --set n=30")
	c.wantText(&cached.run("scheduler aggregate small --formats csv").Stderr, "from 6 of 6 trials")
}

func TestFoldersInheritTheGroupsAccess(t *testing.T) {
	t.Parallel()
	const group, first, second = 4300, 4301, 4302
	d := newDesk(t, smallSweep)
	lab := d.path("lab")
	err := errors.Join(os.Mkdir(lab, 0o700), os.Chmod(d.path("sweep.yaml"), 0o644))
	isRoot := os.Getuid() == 0
	if isRoot { // and so able to be two users
		err = errors.Join(err, os.Chown(lab, 0, group), os.Chmod(programs, 0o755), os.Chmod(d.dir, 0o755), os.Chmod(filepath.Dir(d.dir), 0o755))
	}
	if err := errors.Join(err, os.Chmod(lab, 0o770|fs.ModeSetgid)); err != nil {
		t.Fatal(err)
	}
	run := func(user uint32, umask, flags string) *testservices.Process {
		cmd := exec.Command("sh", "-c", "umask "+umask+"; exec "+programs+"/scheduler run sweep.yaml --store lab/store --formats csv "+flags)
		if isRoot {
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user, Groups: []uint32{group}}}
		}
		return d.await(d.launch(cmd), 0)
	}
	run(first, "022", "--set seeds=1 --out lab/first")
	run(second, "077", "--set seeds=1:2 --out lab/second")
	d.wantText(&run(first, "022", "--out lab/first").Stderr, "48 stored, 24 new")
	d.wantTables("", d.path("lab", "first"))

	err = filepath.Walk(filepath.Join(lab, "store"), func(path string, info fs.FileInfo, err error) error {
		if err == nil && (info.Mode()&0o040 == 0 || info.IsDir() && info.Mode()&(0o070|fs.ModeSetgid) != 0o070|fs.ModeSetgid) {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
