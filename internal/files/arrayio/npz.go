package arrayio

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

func (f *File) listNPZ(contents *io.SectionReader, archive *zip.Reader) error {
	f.Format = "NumPy archive"
	sources := map[string]npySource{}
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		switch {
		case name == "content.xml", strings.HasSuffix(name, ".iwa"):
			return errors.New("it is an OpenDocument or a Numbers spreadsheet; save it as .xlsx")
		case strings.HasSuffix(name, "/data.pkl"):
			return fault.Convert("it is a PyTorch pickle; in Python run numpy.save('NEW.npy', torch.load(path).numpy())")
		case !isArray, strings.HasPrefix(name, "__MACOSX/"):
			continue
		}
		bound := int64(min(member.CompressedSize64, uint64(contents.Size())))
		if member.Method != zip.Store {
			bound = fault.Inflated(bound)
		}
		sources[name] = npySource{member.Open, int64(min(member.UncompressedSize64, uint64(bound)))}
		variable, err := npyVariable(sources[name], f.options)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		variable.Name = name
		f.Variables = append(f.Variables, variable)
	}
	if len(f.Variables) == 0 {
		return errors.New("it is a ZIP archive that holds neither NumPy arrays nor just images; unpack it first")
	}
	return f.listSciPySparse(sources)
}
