package arrayio

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// A numbered series of images is packed into a ZIP archive in memory, and read from that. So it
// is one file with one hash, which a sweep can store like any other.

var (
	numberVerb     = regexp.MustCompile(`%\d*d`)
	digitRun       = regexp.MustCompile(`\d+`)
	imageExtension = regexp.MustCompile(`(?i)\.(?:png|tiff?)$`)
)

func isSeries(pattern string) bool {
	return strings.ContainsAny(pattern, "*?[") || numberVerb.MatchString(pattern)
}

// matchSeries returns the files that a pattern such as frame*.tif or frame%03d.tif stands for.
func matchSeries(pattern string) []string {
	if !isSeries(pattern) {
		return nil
	}
	paths, _ := filepath.Glob(numberVerb.ReplaceAllString(pattern, "[0-9]*")) // a malformed pattern matches nothing
	skeleton := skeletonOf(filepath.Base(numberVerb.ReplaceAllString(pattern, "0")))
	isExact := !strings.ContainsAny(pattern, "*?[")
	paths = slices.DeleteFunc(paths, func(path string) bool {
		name := filepath.Base(path)
		return isJunk(name) || isExact && skeletonOf(name) != skeleton
	})
	if len(paths) == 0 {
		return nil
	}
	return paths
}

// isJunk reports whether a file is hidden, or is one that macOS or Windows leaves beside images.
func isJunk(name string) bool {
	return strings.HasPrefix(path.Base(name), ".") || strings.HasPrefix(name, "__MACOSX/") || strings.HasSuffix(name, "/") || path.Base(name) == "Thumbs.db"
}

func skeletonOf(name string) string { return digitRun.ReplaceAllString(name, "#") }

func packSeries(pattern string, limit fault.Limit) (*Contents, error) {
	paths := matchSeries(pattern)
	if paths == nil {
		return nil, errors.New("no file has that name, or matches it as a pattern")
	}
	// The names keep only the folders in which they differ, so the hash is the same wherever the series is.
	folder := filepath.Dir(paths[0])
	for slices.ContainsFunc(paths, func(path string) bool { return !strings.HasPrefix(path, folder+string(filepath.Separator)) }) && folder != filepath.Dir(folder) {
		folder = filepath.Dir(folder)
	}
	packed := &spool{limit: limit}
	archive := zip.NewWriter(packed)
	for _, path := range paths {
		if !imageExtension.MatchString(path) {
			return nil, fmt.Errorf("it matches %s, but a series is made of .tif or .png files; narrow the pattern", path)
		}
		if err := packFrame(archive, path, filepath.ToSlash(strings.TrimPrefix(path, folder+string(filepath.Separator)))); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return &Contents{SectionReader: packed.section()}, err
}

func packFrame(archive *zip.Writer, path, name string) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, withoutPath(err))
	}
	defer file.Close()
	w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	if err == nil {
		_, err = io.Copy(w, file)
	}
	return err
}

// frame is an image of a series, with the numbers in its name.
type frame struct {
	*zip.File
	numbers []uint64
}

// framesOf returns the members of an archive in the order of their numbers, if all are images.
func framesOf(archive *zip.Reader) (frames []frame) {
	for _, member := range archive.File {
		if isJunk(member.Name) {
			continue
		}
		if !imageExtension.MatchString(member.Name) {
			return nil
		}
		f := frame{File: member}
		for _, digits := range digitRun.FindAllString(member.Name, -1) {
			n, _ := strconv.ParseUint(digits, 10, 64) // those too large come out equal, which is refused
			f.numbers = append(f.numbers, n)
		}
		frames = append(frames, f)
	}
	slices.SortStableFunc(frames, func(a, b frame) int { return slices.Compare(a.numbers, b.numbers) })
	return frames
}

// checkOrder refuses names that do not settle an order, and notes a gap in their numbers.
func checkOrder(frames []frame) (notes []string, err error) {
	last := frames[len(frames)-1]
	notes = []string{fmt.Sprintf("stacked %s in the order of their numbers, from %s to %s", units.Count(len(frames), "image"), frames[0].Name, last.Name)}
	varying := map[int]bool{}
	for i, f := range frames[1:] {
		previous := frames[i]
		if skeletonOf(f.Name) != skeletonOf(previous.Name) || len(f.numbers) != len(previous.numbers) || slices.Equal(f.numbers, previous.numbers) {
			return nil, fmt.Errorf("%s and %s are not two of one numbered series; narrow the pattern, so that the names differ only in their numbers", previous.Name, f.Name)
		}
		for k := range f.numbers {
			if f.numbers[k] != previous.numbers[k] {
				varying[k] = true
			}
		}
	}
	for k := range varying {
		for i, f := range frames[1:] {
			if len(varying) == 1 && f.numbers[k] != frames[i].numbers[k]+1 {
				return append(notes, fmt.Sprintf("the numbers jump from %s to %s; check that no image is missing", frames[i].Name, f.Name)), nil
			}
		}
	}
	return notes, nil
}

func (f *File) listSeries(frames []frame) error {
	var size float64
	for _, frame := range frames {
		size += float64(frame.UncompressedSize64)
	}
	notes, err := checkOrder(frames)
	if err = cmp.Or(err, f.options.limit().Check("the series", size)); err != nil {
		return err
	}
	first, err := f.openFrame(frames[0])
	if err != nil {
		return err
	}
	f.Format = fmt.Sprintf("series of %s, each a %s", units.Count(len(frames), "file"), first.Format)
	for i, like := range first.Variables {
		v := like
		v.Shape = slices.Concat([]int{len(frames)}, like.Shape)
		// Files that are stacks themselves follow one another.
		if len(like.Shape) == 3 && !like.isView {
			v.Shape = []int{len(frames) * like.Shape[0], like.Shape[1], like.Shape[2]}
		}
		v.load = func() (*Array, error) {
			stack, err := f.loadSeries(frames, i, like, v.Shape)
			if err == nil {
				stack.Notes = slices.Concat(notes, stack.Notes)
			}
			return stack, err
		}
		f.Variables = append(f.Variables, v)
	}
	return nil
}

func (f *File) openFrame(frame frame) (*File, error) {
	image := &File{name: frame.Name, options: f.options}
	r, err := frame.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	contents, err := buffer(r, f.options.limit())
	head, _ := readHead(contents) // memory does not fail
	if err == nil && !isImage(head) {
		err = errors.New("it is neither a TIFF nor a PNG image")
	} else if err == nil {
		err = image.listImage(contents, head)
	}
	if err != nil {
		return nil, image.errorAt("", err)
	}
	return image, nil
}

// loadSeries stacks variable i of each frame, which must be like that of the first.
func (f *File) loadSeries(frames []frame, i int, like Variable, shape []int) (stack *Array, err error) {
	for k, frame := range frames {
		image, err := f.openFrame(frame)
		if err != nil {
			return nil, err
		}
		v := image.Variables[min(i, len(image.Variables)-1)]
		if v.Name != like.Name || v.Type != like.Type || !slices.Equal(v.Shape, like.Shape) {
			return nil, fmt.Errorf("%s is %s (%s), but %s is %s (%s); the images of a series must be alike",
				frame.Name, FormatShape(v.Shape), v.Type, frames[0].Name, FormatShape(like.Shape), like.Type)
		}
		array, err := image.load(v)
		if err != nil {
			return nil, image.errorAt("", err)
		}
		if k == 0 {
			if stack, err = f.options.allocate(shape, array.Im != nil); err != nil {
				return nil, err
			}
			stack.Notes, stack.FullScale = array.Notes, array.FullScale
		}
		copy(stack.Re[k*len(array.Re):], array.Re)
		copy(stack.Im[k*len(array.Im):], array.Im)
	}
	return stack, nil
}
