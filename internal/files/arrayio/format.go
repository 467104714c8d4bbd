package arrayio

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/files/hdf5"
	"github.com/emgvamp/emgvamp/internal/files/tiff"
	"github.com/emgvamp/emgvamp/internal/files/xlsx"
)

const (
	gzipMagic = "\x1f\x8b"
	// headLength is how much of a file it takes to tell its format.
	headLength = mat5HeaderLength
)

// foreignFormats are those that users mistake for ours, by their first bytes.
var foreignFormats = []struct {
	magics []string
	advice string
}{
	{[]string{"Octave-1-"}, "it is in Octave's own binary format; in Octave, load it and run save('NEW.mat', '-v7')"},
	{[]string{"\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05"}, "it is a Python pickle; in Python, load it and run numpy.save('NEW.npy', numpy.asarray(A))"},
	{[]string{"\xd0\xcf\x11\xe0"}, "it is an old Excel workbook (.xls), or one with a password; save it as .xlsx without one"},
	{[]string{"PAR1"}, "it is a Parquet file; in Python run pandas.read_parquet(path).to_csv('NEW.csv', index=False)"},
	{[]string{"\xff\xd8\xff"}, "it is a JPEG image; save it as PNG or TIFF"},
	{[]string{"SIMPLE  ="}, "it is a FITS file; in Python run numpy.save('NEW.npy', astropy.io.fits.getdata(path))"},
	{[]string{"CDF\x01", "CDF\x02", "CDF\x05"}, "it is a classic netCDF file; in Python run numpy.save('NEW.npy', xarray.open_dataset(path)[name].values)"},
	{[]string{"\x0e\x03\x13\x01"}, "it is an HDF4 file; convert it to HDF5 with h4toh5"},
	{[]string{"RDX2\n", "RDX3\n", "X\n\x00\x00\x00"}, "it is a file of R's; in R, load it and run write.csv(data, 'NEW.csv')"},
	{[]string{"BZh91AY", "\xfd7zXZ\x00", "\x28\xb5\x2f\xfd", "7z\xbc\xaf"}, "it is compressed with something other than gzip; unpack it first"},
}

// list recognises the format and fills in the variables.
func (f *File) list(contents *io.SectionReader) error {
	head, err := readHead(contents)
	if err == nil && strings.HasPrefix(head, gzipMagic) {
		if contents, err = gunzip(contents, f.options.limit()); err == nil {
			head, err = readHead(contents)
		}
	}
	if err != nil {
		return err
	}
	for _, format := range foreignFormats {
		for _, magic := range format.magics {
			if strings.HasPrefix(head, magic) {
				return fault.Convert("%s", format.advice)
			}
		}
	}
	switch {
	case head == "":
		return errors.New("the file is empty")
	case strings.HasPrefix(head, npyMagic):
		return f.listNPY(contents)
	case strings.HasPrefix(head, "PK\x03\x04"), strings.HasPrefix(head, "PK\x05\x06"):
		return f.listZIP(contents)
	case isImage(head):
		return f.listImage(contents, head)
	case mat5Order(head) != nil:
		return f.listMAT5(contents, mat5Order(head))
	case isHDF5(contents), strings.HasPrefix(head, "MATLAB 7.3 MAT-file"):
		return f.listHDF5(contents, strings.HasPrefix(head, "MATLAB "))
	case strings.HasPrefix(head, "MATLAB 5"):
		return fault.Damaged("its MAT header is incomplete")
	case isMatrixMarket(head):
		return f.listMatrixMarket(contents)
	case isMAT4(head):
		return f.listMAT4(contents)
	}
	return f.listText(contents)
}

func isHDF5(contents *io.SectionReader) bool {
	_, found := hdf5.Find(contents)
	return found
}

func isImage(head string) bool { return strings.HasPrefix(head, pngMagic) || tiff.Recognize(head) }

func (f *File) listImage(contents *io.SectionReader, head string) error {
	if tiff.Recognize(head) {
		return f.listTIFF(contents)
	}
	return f.listPNG(contents, head)
}

func (f *File) listZIP(contents *io.SectionReader) error {
	archive, err := zip.NewReader(contents, contents.Size())
	if err != nil {
		return err
	}
	if isWorkbook, err := xlsx.IsWorkbook(archive); err != nil {
		return err
	} else if isWorkbook {
		return f.listWorkbook(contents, archive)
	}
	if frames := framesOf(archive); frames != nil {
		return f.listSeries(frames)
	}
	return f.listNPZ(contents, archive)
}

func readHead(contents *io.SectionReader) (string, error) {
	head := make([]byte, headLength)
	n, err := contents.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	return string(head[:n]), nil
}

func gunzip(contents *io.SectionReader, limit fault.Limit) (*io.SectionReader, error) {
	r, err := gzip.NewReader(contents)
	if err != nil {
		return nil, err
	}
	// The file ends with its inflated size, modulo 2³², which may spare inflating it.
	var trailer [4]byte
	if _, err := contents.ReadAt(trailer[:], contents.Size()-int64(len(trailer))); err != nil {
		return nil, err
	}
	if size := int64(binary.LittleEndian.Uint32(trailer[:])); size <= fault.Inflated(contents.Size()) {
		if err := limit.Check("unless the file is cut short, inflating it", float64(size)); err != nil {
			return nil, err
		}
	}
	return buffer(r, limit)
}
