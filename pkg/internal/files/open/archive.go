package open

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

func unzip(file File, budget *Budget) ([]File, error) {
	archive, err := zip.NewReader(bytes.NewReader(file.Data), int64(len(file.Data)))
	if err != nil {
		return nil, damaged(err)
	}
	if slices.ContainsFunc(archive.File, isWorkbookPart) {
		return nil, errors.New("this is a spreadsheet workbook (Excel .xlsx or OpenDocument .ods), which modald does not read: save the sheet as CSV")
	}
	var files []File
	for _, member := range archive.File {
		if member.FileInfo().IsDir() || isClutter(member.Name) {
			continue
		}
		data, err := unzipMember(member, budget)
		if err != nil {
			return nil, err
		}
		files = append(files, File{member.Name, data})
	}
	return files, nil
}

func unzipMember(member *zip.File, budget *Budget) ([]byte, error) {
	const encrypted = 0x1
	if member.Flags&encrypted != 0 {
		return nil, errors.New("the zip archive is protected by a password: unpack it first")
	}
	r, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("the zip archive uses compression method %d, which modald does not read: unpack it first", member.Method)
	}
	if err != nil {
		return nil, damaged(err)
	}
	defer r.Close()
	return budget.Unpack(r)
}

func isWorkbookPart(member *zip.File) bool {
	return strings.HasPrefix(member.Name, "xl/workbook.") || member.Name == "META-INF/manifest.xml"
}

func untar(file File, budget *Budget) ([]File, error) {
	var files []File
	for archive := tar.NewReader(bytes.NewReader(file.Data)); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		}
		if err != nil {
			return nil, damaged(err)
		}
		if header.Typeflag != tar.TypeReg || isClutter(header.Name) {
			continue
		}
		data, err := budget.Unpack(archive)
		if err != nil {
			return nil, err
		}
		files = append(files, File{header.Name, data})
	}
}

// isClutter tells the files that operating systems and publishers put into an archive beside the data.
func isClutter(name string) bool {
	base := strings.ToLower(path.Base(name))
	stem, _, _ := strings.Cut(base, ".")
	return strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(base, "._") ||
		slices.Contains([]string{".ds_store", "thumbs.db", "desktop.ini"}, base) ||
		slices.Contains([]string{"readme", "license", "licence"}, stem)
}
