package console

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
	"unicode/utf8"

	"example.com/indexflow/internal/ingest"
)

// largestRequest bounds an upload, which is held in memory.
const largestRequest = 64 << 20

// field is one that JSON shows or that a path fills. Its tags are json or path,
// and for the API's description doc and enum.
type field struct {
	reflect.StructField
	name             string
	inPath, optional bool
}

// fieldsOf lists a struct's fields, with those of the structs that it embeds.
func fieldsOf(t reflect.Type) []field {
	var fields []field
	for f := range t.Fields() {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch path := f.Tag.Get("path"); {
		case path != "":
			fields = append(fields, field{f, path, true, false})
		case f.Anonymous && name == "":
			for _, inner := range fieldsOf(pointee(f.Type)) {
				inner.Index = slices.Concat(f.Index, inner.Index)
				fields = append(fields, inner)
			}
		case name != "" && name != "-":
			fields = append(fields, field{f, name, false, strings.Contains(options, "omit")})
		}
	}
	return fields
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// uploads are the files of a multipart form.
type uploads []ingest.File

// bind fills a struct from a request's path and its query, form or JSON body.
func bind[T any](w http.ResponseWriter, r *http.Request, into *T) error {
	form, err := readForm(w, r, into)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return &problem{Status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf(
			"the request is larger than %d MB; compress the files, or use `indexflow load`", largestRequest>>20)}
	} else if err != nil {
		return invalid("the request cannot be read: %v", err)
	}
	target := reflect.ValueOf(into).Elem()
	fields := fieldsOf(target.Type())
	if err := checkNames(form, fields); err != nil && forProgram(r) {
		return err
	}
	for _, f := range fields {
		value := target.FieldByIndex(f.Index)
		texts := form.Value[f.name]
		if f.inPath {
			texts = []string{r.PathValue(f.name)}
		}
		if files, ok := value.Addr().Interface().(*uploads); ok {
			*files, err = readUploads(form.File[f.name])
		} else {
			err = fill(value, texts)
		}
		if err == nil {
			err = f.check(value)
		}
		if err != nil {
			return invalid("%s: %v", f.name, err)
		}
	}
	return nil
}

// checkNames keeps a mistyped filter, option or file from passing for one that was not given.
func checkNames(form *multipart.Form, fields []field) error {
	var values, files []string
	for _, f := range fields {
		if f.Type == reflect.TypeFor[uploads]() {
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

// readForm decodes a JSON body straight into the struct, and returns any other input.
func readForm[T any](w http.ResponseWriter, r *http.Request, into *T) (*multipart.Form, error) {
	r.Body = http.MaxBytesReader(w, r.Body, largestRequest)
	switch kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); {
	case r.Method != http.MethodPost, r.ContentLength == 0, kind == "application/x-www-form-urlencoded":
		err := r.ParseForm()
		return &multipart.Form{Value: r.Form}, err
	case kind == "multipart/form-data":
		if err := r.ParseMultipartForm(largestRequest); err != nil {
			return nil, err
		}
		return &multipart.Form{Value: r.Form, File: r.MultipartForm.File}, nil
	case kind == "application/json":
		decoder := json.NewDecoder(r.Body)
		decoder.DisallowUnknownFields()
		return &multipart.Form{Value: r.URL.Query()}, decoder.Decode(into)
	}
	return nil, errors.New("send it as application/json or multipart/form-data")
}

func readUploads(headers []*multipart.FileHeader) (files uploads, err error) {
	for _, h := range headers {
		file, err := h.Open()
		if err != nil {
			return nil, err
		}
		data, err := io.ReadAll(file)
		if err := errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
		files = append(files, ingest.File{Name: h.Filename, Data: data})
	}
	return files, nil
}

// UnmarshalJSON refuses files in a JSON body.
func (*uploads) UnmarshalJSON([]byte) error { return errors.New("send files as multipart/form-data") }

func fill(v reflect.Value, texts []string) error {
	for _, text := range texts {
		text = strings.TrimSpace(text)
		if text == "" {
			continue
		}
		one := v
		if v.Kind() == reflect.Slice {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			one = v.Index(v.Len() - 1)
		}
		if err := parse(one, text); err != nil {
			return err
		}
	}
	return nil
}

func parse(v reflect.Value, text string) (err error) {
	expected := "a whole number"
	switch p := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return p.UnmarshalText([]byte(text))
	case *weights:
		return p.parse(text)
	case *bool:
		*p, err = strconv.ParseBool(text)
		expected = "true or false"
	case *int:
		*p, err = strconv.Atoi(text)
	case *float64:
		*p, err = strconv.ParseFloat(text, 64)
		expected = "a number such as 1000.5"
	default:
		v.SetString(text)
	}
	if err != nil {
		return fmt.Errorf("%q is not %s", text, expected)
	}
	return nil
}

func (f field) check(v reflect.Value) error {
	if v.IsZero() && !f.optional {
		return errors.New("this is required")
	}
	if v.Kind() != reflect.String || v.IsZero() {
		return nil
	}
	if !utf8.ValidString(v.String()) || strings.ContainsRune(v.String(), 0) {
		return errors.New("this must be UTF-8 text")
	}
	if choices := f.choices(); choices != nil && !slices.Contains(choices, v.String()) {
		return fmt.Errorf("%q is not one of %s", v.String(), strings.Join(choices, ", "))
	}
	return nil
}

func (f field) choices() []string {
	if enum := f.Tag.Get("enum"); enum != "" {
		return strings.Split(enum, ",")
	}
	return nil
}
