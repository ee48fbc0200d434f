package api

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/internal/ingest"
)

// LargestRequest bounds, in bytes, an upload, which is held in memory.
const LargestRequest = 64 << 20

// RequestError is a fault in a request, with the HTTP status that answers it.
type RequestError struct {
	Status  int
	Message string
}

func (e *RequestError) Error() string { return e.Message }

func invalid(format string, args ...any) error {
	return &RequestError{Status: http.StatusBadRequest, Message: fmt.Sprintf(format, args...)}
}

// Uploads are the files of a multipart form.
type Uploads []ingest.File

// UnmarshalJSON refuses files in a JSON body.
func (*Uploads) UnmarshalJSON([]byte) error { return errors.New("send files as multipart/form-data") }

// FormValue is a type that is written differently in a form than in JSON.
type FormValue interface {
	UnmarshalForm(text string) error
}

// Bind fills a struct from a request's path and its query, form or JSON body. With
// strict set, a parameter that the struct lacks is a fault. Its errors are of type *RequestError.
func Bind[T any](w http.ResponseWriter, r *http.Request, into *T, strict bool) error {
	form, err := readForm(w, r, into)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		message := fmt.Sprintf("the request is larger than %d MB; compress the files, or use `indexflow load`",
			LargestRequest>>20)
		return &RequestError{Status: http.StatusRequestEntityTooLarge, Message: message}
	}
	if err != nil {
		return invalid("the request cannot be read: %v", err)
	}
	target := reflect.ValueOf(into).Elem()
	fields := fieldsOf(target.Type())
	if strict {
		if err := checkNames(form, fields); err != nil {
			return err
		}
	}
	for _, f := range fields {
		value := target.FieldByIndex(f.Index)
		if err := f.fill(value, r, form); err != nil {
			return invalid("%s: %v", f.name, err)
		}
		if err := f.check(value); err != nil {
			return invalid("%s: %v", f.name, err)
		}
	}
	return nil
}

// readForm decodes a JSON body straight into the struct, and returns any other input.
func readForm[T any](w http.ResponseWriter, r *http.Request, into *T) (*multipart.Form, error) {
	r.Body = http.MaxBytesReader(w, r.Body, LargestRequest)
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	switch {
	case r.Method != http.MethodPost, r.ContentLength == 0, mediaType == "application/x-www-form-urlencoded":
		if err := r.ParseForm(); err != nil {
			return nil, err
		}
		return &multipart.Form{Value: r.Form}, nil
	case mediaType == "multipart/form-data":
		if err := r.ParseMultipartForm(LargestRequest); err != nil {
			return nil, err
		}
		return &multipart.Form{Value: r.Form, File: r.MultipartForm.File}, nil
	case mediaType == "application/json":
		decoder := json.NewDecoder(r.Body)
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(into); err != nil {
			return nil, err
		}
		return &multipart.Form{Value: r.URL.Query()}, nil
	default:
		return nil, errors.New("send it as application/json or multipart/form-data")
	}
}

// checkNames keeps a mistyped filter, option or file from passing for one that was not given.
func checkNames(form *multipart.Form, fields []field) error {
	var values, files []string
	for _, f := range fields {
		if f.isUpload() {
			files = append(files, f.name)
		} else if !f.inPath {
			values = append(values, f.name)
		}
	}
	for name := range form.Value {
		if !slices.Contains(values, name) {
			return invalid("there is no parameter %q; this takes the values %v and the uploads %v", name, values, files)
		}
	}
	for name := range form.File {
		if !slices.Contains(files, name) {
			return invalid("there is no upload %q; this takes %v", name, files)
		}
	}
	return nil
}

// fill sets a field's value from the part of the request that holds it.
func (f field) fill(value reflect.Value, r *http.Request, form *multipart.Form) error {
	switch {
	case f.inPath:
		return parseAll(value, []string{r.PathValue(f.name)})
	case f.isUpload():
		files, err := readUploads(form.File[f.name])
		if err != nil {
			return err
		}
		value.Set(reflect.ValueOf(files))
		return nil
	default:
		return parseAll(value, form.Value[f.name])
	}
}

func readUploads(headers []*multipart.FileHeader) (Uploads, error) {
	var files Uploads
	for _, header := range headers {
		data, err := readUpload(header)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", header.Filename, err)
		}
		files = append(files, ingest.File{Name: header.Filename, Data: data})
	}
	return files, nil
}

func readUpload(header *multipart.FileHeader) ([]byte, error) {
	file, err := header.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(file)
}

// parseAll appends each text to a slice. Any other value takes the last one. Blank texts are left out.
func parseAll(value reflect.Value, texts []string) error {
	for _, text := range texts {
		text = strings.TrimSpace(text)
		if text == "" {
			continue
		}
		target := value
		if value.Kind() == reflect.Slice {
			value.Set(reflect.Append(value, reflect.Zero(value.Type().Elem())))
			target = value.Index(value.Len() - 1)
		}
		if err := parse(target, text); err != nil {
			return err
		}
	}
	return nil
}

func parse(value reflect.Value, text string) error {
	var err error
	var expected string
	switch target := value.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case FormValue:
		return target.UnmarshalForm(text)
	case *bool:
		expected = "true or false"
		*target, err = strconv.ParseBool(text)
	case *int:
		expected = "a whole number"
		*target, err = strconv.Atoi(text)
	case *float64:
		expected = "a number such as 1000.5"
		*target, err = strconv.ParseFloat(text, 64)
	case **float64:
		*target = new(float64)
		return parse(value.Elem(), text)
	default:
		value.SetString(text)
	}
	if err != nil {
		return fmt.Errorf("%q is not %s", text, expected)
	}
	return nil
}
