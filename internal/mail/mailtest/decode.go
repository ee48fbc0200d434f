package mailtest

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	netmail "net/mail"
	"strings"
)

// decode reads a message with the standard library, and so apart from the library that wrote it.
func decode(raw []byte) (Message, error) {
	parsed, err := netmail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return Message{}, err
	}
	message := Message{Header: parsed.Header, Raw: raw, Attachments: map[string][]byte{}}
	message.Subject, err = new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject"))
	if err != nil {
		return Message{}, err
	}
	_, parameters, err := mime.ParseMediaType(parsed.Header.Get("Content-Type"))
	if err != nil {
		return Message{}, err
	}
	if parameters["boundary"] == "" {
		err := message.addPart("", parsed.Header.Get("Content-Transfer-Encoding"), parsed.Body)
		return message, err
	}
	parts := multipart.NewReader(parsed.Body, parameters["boundary"])
	for {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return message, nil
		}
		if err != nil {
			return Message{}, err
		}
		if err := message.addPart(part.FileName(), part.Header.Get("Content-Transfer-Encoding"), part); err != nil {
			return Message{}, err
		}
	}
}

// addPart takes a part without a file name for the text.
func (m *Message) addPart(fileName, encoding string, body io.Reader) error {
	switch encoding {
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, body)
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	}
	content, err := io.ReadAll(body)
	if fileName == "" {
		m.Text = strings.ReplaceAll(string(content), "\r\n", "\n")
	} else {
		m.Attachments[fileName] = content
	}
	return err
}
