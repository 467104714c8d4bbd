package arrayio

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// runIn runs a script in a directory, with the first of the programs that
// passes the probe.
func runIn(t testing.TB, directory string, programs []string, flag, probe, script string) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs " + programs[0])
	}
	for _, program := range programs {
		if exec.Command(program, flag, probe).Run() != nil {
			continue
		}
		command := exec.Command(program, flag, probe+"\n"+script)
		command.Dir = directory
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", program, err, output)
		}
		return
	}
	t.Skipf("needs %s that can run %q", programs[0], probe)
}

// exchange returns a directory with our files in it, for another program to
// check and to add its own to.
func exchange(t *testing.T) string {
	t.Helper()
	directory := t.TempDir()
	all := []*Array{
		realMatrix(), complexMatrix(), cube(), Scalar("s", 0.1),
		{Name: "v", Shape: []int{2}, Re: []float64{7, 8}},
		{Name: "names", Shape: []int{3}, Text: []string{"débit", "", "σ²"}},
		{Name: "status", Text: []string{"converged"}},
	}
	for name, arrays := range map[string][]*Array{"ours.npz": all, "ours.mat": all, "ours.npy": {complexMatrix()}, "ours.csv": {complexMatrix()}} {
		if err := Write(filepath.Join(directory, name), arrays...); err != nil {
			t.Fatal(err)
		}
	}
	return directory
}

// checkFiles reads every variable in the files that match a pattern. The first
// letter of its name, or else of the file's, says which array it must equal.
func checkFiles(t *testing.T, directory, pattern string, count int) {
	t.Helper()
	want := map[byte]*Array{
		'A': realMatrix(), 'C': complexMatrix(), 'T': cube(),
		'B': {Shape: []int{2, 3}, Re: []float64{1, 1, 0, 0, 1, 1}},
		'N': {Shape: []int{2, 3}, Re: []float64{-1, -2, 0, 0, -5, -6}},
		'D': {Shape: []int{2, 2}, Re: []float64{3, 0, 0, 4}},
		'R': {Shape: []int{1, 3}, Re: []float64{1, 1.5, 2}},
	}
	paths, _ := filepath.Glob(filepath.Join(directory, pattern))
	checked := 0
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			file, err := Open(path, Options{})
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			variables := file.Variables
			if file.IsTable() {
				variables = []Variable{{}}
			}
			for _, v := range variables {
				if v.Unreadable != nil || v.Depth > 0 {
					continue
				}
				array, err := file.Read(v.Name)
				if err != nil {
					t.Fatal(err)
				}
				checkValues(t, array, want[(v.Name + filepath.Base(path))[0]])
				checked++
			}
		})
	}
	if checked != count {
		t.Errorf("checked %d arrays, want %d", checked, count)
	}
}

func checkRefused(t *testing.T, directory string, messages map[string]string) {
	t.Helper()
	for spec, message := range messages {
		name, variable, _ := strings.Cut(spec, ":")
		_, err := Read(filepath.Join(directory, name), variable, Options{})
		checkError(t, err, name, message)
	}
}

func TestExchangeWithPython(t *testing.T) {
	t.Parallel()
	directory := exchange(t)
	runPython(t, directory, "import numpy as np, scipy.io, scipy.sparse as sp", `
import pickle
A = np.array([[1., 2, 0], [0, 5, 6]]); C = A * (1 - .5j); T = np.arange(12.).reshape(2, 3, 2)

for ours in np.load('ours.npz'), scipy.io.loadmat('ours.mat', squeeze_me=True):
    for name, value in dict(A=A, C=C, T=T, s=.1, v=[7, 8], status='converged').items():
        assert np.array_equal(ours[name], value), name
    assert [ours['names'][i] for i in (0, 2)] == ['d\xe9bit', '\u03c3\xb2']
assert np.array_equal(np.load('ours.npy'), C)
assert np.array_equal(np.loadtxt('ours.csv', complex, delimiter=',', skiprows=1), C)

arrays = {'T': T, 'Tf': np.asfortranarray(T)}
for kind, value, codes in ('A', A, 'BHILQefdg'), ('N', -A, 'bhilqefdg'), ('C', C, 'FDG'), ('B', A, '?'):
    for code in codes:
        for end, endian in ('l', '<'), ('b', '>'):
            for order in 'CF':
                arrays[kind + str(ord(code)) + end + order] = value.astype(endian + code, order=order)
arrays['Bwords'] = np.where(A > 0, 'yes', 'no')
np.savez('all_py.npz', **arrays)
np.savez_compressed('packed_py.npz', **arrays)
for version in 1, 2, 3:
    with open(f'C{version}_py.npy', 'wb') as file:
        np.lib.format.write_array(file, C, (version, 0))
for layout in 'csr', 'csc', 'coo':
    sp.save_npz(f'C{layout}_py.npz', sp.csr_matrix(C).asformat(layout))
np.savetxt('C_py.txt', C)
np.savetxt('A_py.csv', A, delimiter=',', header='a,b,c')

flat = dict(A=A, C=C, Asingle=A.astype('f'), Nshort=-A.astype('h'), Asparse=sp.csc_matrix(A), Csparse=sp.csc_matrix(C), text='hi')
scipy.io.savemat('v4_py.mat', flat, format='4')
more = dict(flat, T=T, B=A > 0, Bsparse=sp.csc_matrix(A > 0), cell=np.array([A, 'x'], object), struct={'A': A})
scipy.io.savemat('v5_py.mat', more)
scipy.io.savemat('v7_py.mat', more, do_compression=True)

np.save('objects.npy', np.array([A, None], object))
np.save('records.npy', np.zeros(2, [('a', 'f8'), ('shape', 'i4')]))
with open('A.pkl', 'wb') as file:
    pickle.dump(A, file)
`)
	checkFiles(t, directory, "*_py.*", 2*91+8+6+2*9)
	checkRefused(t, directory, map[string]string{
		"objects.npy": "pickled Python objects", "records.npy": "structured array", "A.pkl": "Python pickle",
		"v7_py.mat:cell": "cell2mat(cell)", "v5_py.mat:struct": "v5_py.mat:struct.A", "v4_py.mat:text": "text, not numbers",
	})
}

func TestExchangeWithOctave(t *testing.T) {
	t.Parallel()
	directory := exchange(t)
	runIn(t, directory, []string{"octave-cli"}, "--eval", "1;", `
A = [1 2 0; 0 5 6]; C = A * (1 - .5i); T = permute(reshape(0:11, 2, 3, 2), [3 2 1]);

ours = load('ours.mat');
assert(ours.A, A); assert(ours.C, C); assert(ours.T, T); assert(ours.s, .1); assert(ours.v, [7; 8]);
assert(ours.status, 'converged'); assert(iscellstr(ours.names) && isempty(ours.names{2}));
assert(double(ours.names{1}), [100 195 169 98 105 116]);
assert(dlmread('ours.csv', ',', 1, 0), C);
clear ours ans

save -v4 v4_oct.mat A C
save -ascii A_oct.mat A
csvwrite('C_oct.csv', C);
Asparse = sparse(A); Csparse = sparse(C); Csingle = single(C); Nshort = int16(-A); B = A > 0; Bsparse = sparse(B);
D = diag([3 4]); R = 1:.5:2; Acell = {A, {'x', 2}}; Astruct.A = A; Astruct.inner.v = 1; Atext = 'hi';
save -v6 v6_oct.mat
save -v7 v7_oct.mat
save -text text_oct.mat
save -text -zip zipped_oct.mat
save -binary binary.mat A
`)
	checkFiles(t, directory, "*_oct.*", 4+4*11)
	checkRefused(t, directory, map[string]string{
		"binary.mat": "Octave's own binary format", "text_oct.mat:Acell": "a cell array", "text_oct.mat:Astruct": "a struct",
	})
}

func runPython(t testing.TB, directory, imports, script string) {
	t.Helper()
	runIn(t, directory, []string{"python3", "/usr/bin/python3"}, "-c", imports, script)
}
