package param

import (
	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

var matrixKeys = []Key{
	{Name: "n", Kind: Integer, Range: size, Label: "Signal length N",
		Help: "Length of the signal.", DefaultHelp: "required, unless a file gives it"},
	{Name: "m", Kind: Integer, Range: size, Label: "Measurements M",
		Help: "Number of measurements.", DefaultHelp: "required, unless `oversampling`, `masks` or a file gives it"},
	{Name: "oversampling", Range: Range{Max: 1e6, OpenMin: true}, Spelling: true, Label: "Oversampling M/N",
		Help: "The ratio M/N, given in place of `m`. M is rounded to a whole number.", DefaultHelp: "none",
		AppliesHelp: usersOf("oversampling"), applies: matrixUses("oversampling")},
	{Name: "field", Kind: Choice, Choices: []string{"complex", "real"}, Label: "Field",
		Help: "Whether Ax is real or complex, and with it a generated matrix that can be either. It is `real` if both A and x are real.", DefaultHelp: "`complex`, or that of the matrix file"},
	{Name: "matrix", Kind: Choice, TakesFile: true, Default: defaultMatrix, Label: "Matrix",
		Choices: catalog.EnsembleNames(),
		Help:    "How A is drawn, or the file that holds it."},
	{Name: "sampling", Kind: Choice, Choices: []string{"stored", catalog.Lazy}, Default: "stored", Label: "Sampling",
		Help:        "`lazy` never stores A, and draws only the products that are asked for, so that N can reach a million. Each trial then has its own A.",
		AppliesHelp: usersOf("sampling"), applies: matrixUses("sampling")},
	{Name: "matrix_variance", Range: positive, Label: "Matrix variance",
		Help: "Mean square of the entries of A. At 0.5, the entries of a `binary` matrix are 0 and 1.", DefaultHelp: "1/n",
		AppliesHelp: "a generated matrix other than `convolution`", applies: func(p Point) bool {
			return !p.IsFile("matrix") && !usesMaskFile(p) && !usesWindowFile(p) && !p.Ensemble().Uses("kernel")
		}},
	{Name: "condition_number", Range: Range{Min: 1, Max: 1e8}, Default: 10.0, Label: "Condition number",
		Help:        "Ratio of the largest singular value to the smallest. Those between fall geometrically.",
		AppliesHelp: usersOf("condition_number"), applies: matrixUses("condition_number")},
	{Name: "masks", Kind: Integer, Range: Range{Min: 1, Max: 1000}, Default: 6.0, Label: "Masks",
		Help:        "Number of random phase masks; M is masks × N.",
		AppliesHelp: usersOf("masks"), applies: func(p Point) bool { return p.Ensemble().Uses("masks") && !usesMaskFile(p) }},
	{Name: "mask_file", Kind: Choice, Choices: []string{"none"}, TakesFile: true, Default: "none", Label: "Masks",
		Help:        "File of masks to use in place of random ones. Its shape is masks × n, or masks × rows × columns.",
		AppliesHelp: usersOf("mask_file"), applies: matrixUses("mask_file")},
	{Name: "kernel", Kind: Choice, Choices: []string{"gaussian"}, TakesFile: true, Default: "gaussian", Label: "Kernel",
		Help:        "A Gaussian blur that adds up to 1, or the file of a kernel whose first entry is its origin.",
		AppliesHelp: usersOf("kernel"), applies: matrixUses("kernel")},
	{Name: "kernel_width", Range: Range{Min: 0.01, Max: 1e4}, Default: 1.5, Label: "Width of the blur (pixels)",
		Help:        "Standard deviation of the Gaussian blur, in pixels.",
		AppliesHelp: "`kernel: gaussian`", applies: generatesWindow("kernel_width")},
	{Name: "probe", Kind: Choice, Choices: []string{"defocused"}, TakesFile: true, Default: "defocused", Label: "Probe",
		Help:        "A square beam with soft edges and a curved wavefront, or the file of a probe.",
		AppliesHelp: usersOf("probe"), applies: matrixUses("probe")},
	{Name: "pupil", Kind: Choice, Choices: []string{"disc"}, TakesFile: true, Default: "disc", Label: "Pupil",
		Help:        "A disc half as wide as a frame, or the file of a pupil with zero frequency first.",
		AppliesHelp: usersOf("pupil"), applies: matrixUses("pupil")},
	{Name: "frame_size", Kind: Integer, Range: size, Label: "Frame size (pixels)",
		Help: "Width and height of each frame (one recorded picture), in pixels.", DefaultHelp: "a quarter of the shorter side of x, or half for `fourier-ptychography`",
		AppliesHelp: "a generated probe or pupil", applies: generatesWindow("frame_size")},
	{Name: "positions", Kind: Choice, Choices: []string{"grid"}, TakesFile: true, Default: "grid", Label: "Positions",
		Help:        "Where the frames are taken: on a grid, or at the rows and columns in a file, counted from 0. Each seed shifts a probe's grid points a little at random.",
		AppliesHelp: usersOf("positions"), applies: matrixUses("positions")},
	{Name: "overlap", Range: Range{Max: 0.99}, Default: 0.75, Label: "Overlap",
		Help:        "Neighbouring positions on the grid overlap by at least this fraction of the width of the probe or pupil.",
		AppliesHelp: "`positions: grid`", applies: func(p Point) bool { return p.Ensemble().Uses("overlap") && !p.IsFile("positions") }},
	{Name: "image_rows", Kind: Integer, Range: size, Label: "Image rows",
		Help: "Number of rows if x is an image, stored row by row. With more than one row, the transform is 2-D.", DefaultHelp: "1, or that of the signal or mask file",
		AppliesHelp: usersOf("image_rows"), applies: matrixUses("image_rows")},
}

func matrixUses(key string) func(Point) bool {
	return func(p Point) bool { return p.Ensemble().Uses(key) }
}

func usesMaskFile(p Point) bool { return p.Ensemble().Uses("mask_file") && p.IsFile("mask_file") }

func usesWindowFile(p Point) bool {
	return p.Ensemble().Window != nil && p.IsFile(p.Ensemble().Window.Key)
}

func generatesWindow(key string) func(Point) bool {
	return func(p Point) bool { return p.Ensemble().Uses(key) && !usesWindowFile(p) }
}
